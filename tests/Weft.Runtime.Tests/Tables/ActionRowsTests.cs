using System.Numerics;
using Weft.Model;
using Weft.Runtime.Tables;

namespace Weft.Runtime.Tests.Tables;

public class ActionRowsTests
{
    private static readonly TableAction Drop = Action("drop"), Forward = Action("forward", 9, 48);
    private static readonly TableAction Tunnel = Action("tunnel", 65, 8);

    [Fact]
    public void A_row_is_the_number_of_its_action_and_then_each_argument_in_words_of_its_own()
    {
        ActionRows rows = new([Drop, Action("drop"), Tunnel]);
        rows.GrowTo(2);

        rows[1] = new(Tunnel, [(BigInteger.One << 64) + 5, 6]);

        Assert.Equal([0, 0, 0, 0, 2, 1, 5, 6], rows.Words);
        Assert.Equal((1, 3), (ActionRows.WordOf(Tunnel, 0), ActionRows.WordOf(Tunnel, 1)));
        rows[1] = new(Drop, []);
        Assert.Equal([0, 0, 0, 0, 1, 0, 0, 0], rows.Words);
    }

    [Fact]
    public void Random_rows_read_back_as_they_were_written()
    {
        Random random = new(1);
        for (int round = 0; round < 200; round++)
        {
            TableAction[] actions = [.. Enumerable.Range(0, 3).Select(number =>
                Action($"a{number}", [.. Enumerable.Range(0, random.Next(4)).Select(_ => random.Next(200))]))];
            ActionRows rows = new(actions);
            List<ActionCall?> written = [];
            for (int row = 0; row < 8; row++)
            {
                TableAction? action = actions.ElementAtOrDefault(random.Next(4));
                written.Add(action is null ? null : new(action, [.. action.Parameters.Select(Any)]));
                rows.GrowTo(row + 1);
                rows[row] = written[row];
            }

            Assert.Equal(written.Select(Text), Texts(rows));
        }

        BigInteger Any(ActionParameter parameter) =>
            new BigInteger(random.GetItems<byte>([0, 1, 0x80, 0xFF], 32)) & Constant.Ones(parameter.Width);
    }

    [Fact]
    public void A_new_program_keeps_the_rows_whose_action_has_the_same_name_and_parameters()
    {
        Assert.Equal("drop(), , forward(1 2), tunnel(3 4); lost ", Adopted(Drop, Forward, Tunnel));
        Assert.Equal("drop(), , forward(1 2), tunnel(3 4); lost ", Adopted(Tunnel, Forward, Drop));
        Assert.Equal("drop(), , forward(1 2), tunnel(3 4); lost ", Adopted(Drop, Forward, Tunnel, Action("new", 512)));
        Assert.Equal(", , forward(1 2), ; lost 0 3", Adopted(Forward));
        Assert.Equal("drop(), , , tunnel(3 4); lost 2", Adopted(Drop, Action("forward", 9, 47), Tunnel));
    }

    private static string Adopted(params TableAction[] actions)
    {
        ActionRows earlier = new([Drop, Forward, Tunnel]), later = new(actions);
        earlier.GrowTo(4);
        (earlier[0], earlier[2], earlier[3]) = (new(Drop, []), new(Forward, [1, 2]), new(Tunnel, [3, 4]));
        List<int> lost = later.Adopt(earlier);
        return $"{string.Join(", ", Texts(later))}; lost {string.Join(' ', lost)}";
    }

    private static TableAction Action(string name, params int[] widths) =>
        new(name, [.. widths.Select((width, index) => new ActionParameter($"p{index}", width))], []);

    private static IEnumerable<string> Texts(ActionRows rows) =>
        Enumerable.Range(0, rows.Capacity).Select(row => Text(rows[row]));

    private static string Text(ActionCall? call) =>
        call is null ? "" : $"{call.Action}({string.Join(' ', call.Arguments)})";
}
