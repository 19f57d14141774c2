using Weft.Agent.Commands;

namespace Weft.Agent.Tests.Commands;

public sealed class LineEditorTests
{
    private static readonly Catalog Names = Catalog.Of(CommandedSwitch.Everything);

    [Theory]
    [InlineData("table_nu\t\r", "table_num_entries ")]
    [InlineData("table_add In.b\tIn.fl\t\r", "table_add In.bridge In.flood ")]
    [InlineData("table_add bri\tfo\t\r", "table_add bridge forward ")]
    [InlineData("table_dump rou\t\r", "table_dump routes")]
    [InlineData("act_prof_create_member hops In.\t\r", "act_prof_create_member hops In.route ")]
    [InlineData("counter_read In.a\t\t\r", "counter_read In.arrivals ")]
    [InlineData("help mc_du\t\r", "help mc_dump ")]
    [InlineData("ac←b\u0001>\u0005<\r", ">abc<")]
    [InlineData("one two three\u0017\b\b!\r", "one tw!")]
    [InlineData("abcd←←\u000b←\u0015\r", "b")]
    [InlineData("first\rsecond\r↑↑\r", "first")]
    [InlineData("first\rdraft↑↓!\r", "draft!")]
    [InlineData("wrong\u0003", "")]
    [InlineData("ab←\u0004\r", "a")]
    [InlineData("\u0004", null)]
    public void Keys_edit_the_line(string keys, string? line) => Assert.Equal(line, Type(keys, TextWriter.Null));

    [Fact]
    public void A_tab_that_cannot_choose_lists_the_choices()
    {
        using StringWriter screen = new();
        Assert.Equal("mirroring_add", Type("mirroring_a\t\t\r", screen));
        Assert.Contains("\nmirroring_add  mirroring_add_mc\n", screen.ToString());
    }

    private static string? Type(string keys, TextWriter screen)
    {
        Queue<ConsoleKeyInfo> pressed = new(keys.Select(key => new ConsoleKeyInfo(
            key,
            key switch
            {
                '←' => ConsoleKey.LeftArrow,
                '↑' => ConsoleKey.UpArrow,
                '↓' => ConsoleKey.DownArrow,
                _ => default
            },
            false,
            false,
            false)));
        LineEditor editor = new("> ", pressed.Dequeue, screen, () => 20, text => Completion.Of(text, Names));
        string? line = null;
        while (pressed.Count > 0)
        {
            line = editor.ReadLine();
        }

        return line;
    }
}
