using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Commands;

/// <summary>Commands that show, save and replace the program.</summary>
internal static class ProgramCommands
{
    public static readonly Command[] All =
    [
        new("show_tables", "", "List the program's tables.",
            line => line.Print(line.Exactly(0).Catalog.Tables.All.Select(Describe))),
        new("show_actions", "", "List the program's actions.",
            line => line.Print(line.Exactly(0).Catalog.Actions.All.Select(Describe))),
        new("show_pvs", "", "List the parser's value sets.", line => line.Print(
            line.Exactly(0).Catalog.ValueSets.All.Select(set => $"{set.Name,-30} [compressed bitwidth:{set.Width}]"))),
        new("table_show_actions", "<table>", "List a table's actions.",
            line => line.Print(line.Exactly(1).Table.Actions.All.Select(Describe))),
        new("table_info", "<table>", "Show a table's keys and actions.", line => line.Print(
            [Describe(line.Exactly(1).Table), new('*', 80), .. line.Table.Actions.All.Select(Describe)])),
        new("load_new_config_file", "<file>", "Load a compiled program, to be filled and then swapped in.", Load),
        new("swap_configs", "", "Start to forward with the program that load_new_config_file loaded.", line =>
        {
            line.Print("Swapping configs");
            line.Send(new SwapConfigs());
        }),
        new("write_config_to_file", "<file>", "Save the switch's program as JSON.",
            line => Save(line.Exactly(1)[0], line.Send(new GetConfig()))),
        new("serialize_state", "<file>", "Save entries, groups and rates, for the switch's --restore-state.",
            line => Save(line.Exactly(1)[0], line.Send(new SerializeState()))),
        new("reset_state", "", "Put tables, counters, meters, registers and groups back as they began.",
            line => line.Exactly(0).Send(new ResetState())),
    ];

    private static string Describe(TableItem table) =>
        $"{table.Name,-30} [implementation={table.Profile ?? "None"}, mk={string.Join(",\t", table.Keys)}]";

    private static string Describe(ActionItem action) => $"{action.Name,-30} [{string.Join(",\t", action.Signature)}]";

    private static void Load(CommandLine line)
    {
        string path = line.Exactly(1)[0];
        string json = Reported("Not a valid filename", () => TextFile.Read(path));
        line.Print("Loading new Json config");
        Catalog catalog = Reported("Not a valid JSON file", () => JsonCatalog.Read(json, path));
        line.Send(new LoadConfig(json));
        line.Session.Catalog = catalog;
    }

    private static T Reported<T>(string report, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException error)
        {
            throw CommandException.Error(report, error.Message);
        }
    }

    private static void Save(string path, string text)
    {
        try
        {
            File.WriteAllText(path, text);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw CommandException.Error("Not a valid filename", $"cannot write {path}: {error.Message}");
        }
    }
}
