using System.Numerics;
using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Commands;

/// <summary>One line while it runs: the command's arguments, with methods that parse them.</summary>
internal sealed record CommandLine(CommandSession Session, Command Command, string[] Words)
{
    public Catalog Catalog => Session.Catalog;

    public int Count => Words.Length;

    /// <summary>The table that the first word names.</summary>
    public TableItem Table => Catalog.Tables[AtLeast(1)[0]];

    public string this[int index] => Words[index];

    public CommandLine AtLeast(int count) => Count >= count
        ? this
        : throw CommandException.Error("Insufficient number of args", $"too few arguments; write: {Command}");

    public CommandLine Exactly(int count) => Count == count
        ? this
        : throw CommandException.Error(
            $"Wrong number of args, expected {count} but got {Count}",
            $"too {(Count < count ? "few" : "many")} arguments; write: {Command}");

    public int Int(int index, string what, string remark = "") =>
        (int)Number(index, what, int.MinValue, int.MaxValue, remark);

    /// <summary>A handle has 32 bits, and is shown with a sign by some commands and in hex by others.</summary>
    public int Handle(int index, string what) => (int)(long)Number(index, what, int.MinValue, uint.MaxValue);

    /// <param name="remark">The end of <c>simple_switch_CLI</c>'s error message.</param>
    public BigInteger Number(int index, string what, BigInteger least, BigInteger most, string remark = "")
    {
        bool isNumber = Literals.TryNumber(Words[index], out BigInteger number);
        return isNumber && least <= number && number <= most
            ? number
            : throw CommandException.Error(
                $"Bad format for {what}{remark}",
                $"{what} must be a whole number{(isNumber ? $" from {least} to {most}" : "")}, "
                    + $"not {CommandException.Quote(Words[index])}; write: {Command}");
    }

    public T Send<T>(Call<T> call) => Session.Target.Send(call);

    public void Print(string text) => Session.Output.WriteLine(text);

    public void Print(IEnumerable<string> lines)
    {
        foreach (string text in lines)
        {
            Print(text);
        }
    }
}
