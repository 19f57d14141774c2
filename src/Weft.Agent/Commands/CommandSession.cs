using Weft.Agent.Thrift.Calls;
using Weft.Switch;

namespace Weft.Agent.Commands;

/// <summary>
/// Runs lines in the language of <c>simple_switch_CLI</c> on a switch, here or at the end of a socket.
/// </summary>
/// <param name="output">Gets what <c>simple_switch_CLI</c> prints, to the letter.</param>
internal sealed class CommandSession(ICallTarget target, Catalog catalog, TextWriter output)
{
    private const int CommandsSuggested = 5;

    private string lastLine = "";

    public ICallTarget Target { get; } = target;

    public Catalog Catalog { get; set; } = catalog;

    public TextWriter Output { get; } = output;

    /// <summary>Gets warnings and other diagnostics.</summary>
    public TextWriter Notes { get; init; } = TextWriter.Null;

    /// <summary>
    /// Set for a switch's start-up file, where a value that BMv2 would cut down is a mistake and no shell is run.
    /// </summary>
    public bool IsStrict { get; init; }

    /// <summary>The client's BMv2 habits; the switch has its own.</summary>
    public Bmv2Habits Habits { get; set; }

    public bool HasEnded { get; set; }

    /// <summary>
    /// Whether anyone reads the output; a file of a million entries loads faster if nothing is formatted.
    /// </summary>
    public bool HasOutput => Output != TextWriter.Null;

    /// <exception cref="CommandException">The line is wrong.</exception>
    /// <exception cref="CallException">The switch refused.</exception>
    public void Run(string text)
    {
        text = lastLine = string.IsNullOrWhiteSpace(text) && Habits.RepeatsOnEmptyLine ? lastLine : text.Trim();
        text = text switch
        {
            ['?', ..] => $"help {text[1..]}",
            ['!', ..] => $"shell {text[1..]}",
            _ => text,
        };
        string[] words = text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (words is ["shell", ..])
        {
            words = ["shell", text["shell".Length..]];
        }
        else if (Array.FindIndex(words, word => word is ['#', ..] or ['/', '/', ..]) is >= 0 and int comment)
        {
            words = words[..comment];
        }

        if (words.Length > 0)
        {
            Command command = Command.Find(words[0])
                ?? throw new CommandException($"*** Unknown syntax: {text}", UnknownCommandMessage(words[0]));
            command.Run(new CommandLine(this, command, words[1..]));
        }
    }

    public static string UnknownCommandMessage(string name) => $"there is no command {CommandException.Quote(name)}; "
        + CommandException.Choices(Command.Names, name, CommandsSuggested);
}
