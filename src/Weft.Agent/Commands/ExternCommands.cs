using System.Numerics;
using Weft.Agent.Thrift.Calls;
using Weft.Runtime.Externs;

namespace Weft.Agent.Commands;

/// <summary>Commands on the records of any extern.</summary>
internal static class ExternCommands
{
    private const string Record = "<extern> <kind> <field>=<value>...";

    public static readonly Command[] All =
    [
        new("show_externs", "", "List the program's extern instances.",
            line => line.Print(line.Exactly(0).Catalog.Externs.All.Select(item => $"{item.Name,-30} [{item.Type}]"))),
        new("extern_dump", "<extern>", "Show an extern's records.",
            line => line.Print(
                line.Send(new ReadExtern(line.Catalog.Externs[line.Exactly(1)[0]].Name)).Select(Describe))),
        new("extern_insert", Record, "Add a record to an extern.", line => Write(line, ExternUpdate.Insert)),
        new("extern_modify", Record, "Change a record of an extern.", line => Write(line, ExternUpdate.Modify)),
        new("extern_delete", Record, "Delete a record of an extern.", line => Write(line, ExternUpdate.Delete)),
    ];

    private static string Describe(ExternEntry entry) =>
        string.Join(' ', [entry.Kind, .. entry.Fields.Select(field => $"{field.Name}={(ulong)field.Value}")]);

    private static void Write(CommandLine line, ExternUpdate update) => line.Send(new WriteExtern(
        line.Catalog.Externs[line.AtLeast(2)[0]].Name, update, new(line[1], [.. line.Words[2..].Select(ReadField)])));

    private static ExternField ReadField(string word) =>
        word.Split('=') is [string name, string text]
        && (text.Contains(':') ? 48 : text.Contains('.') ? 32 : 64) is int width
        && Literals.ReadValue(text, width, out BigInteger value) is null
            ? new ExternField(name, long.CreateTruncating(value))
            : throw CommandException.Error(
                "Bad format for field",
                $"a field is written NAME=VALUE, with a number or an address, not {CommandException.Quote(word)}");
}
