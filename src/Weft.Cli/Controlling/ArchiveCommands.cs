using System.CommandLine;
using System.Text;
using Weft.Compiler.Diagnostics;
using Weft.Controller.Replicas;
using Weft.Controller.State;
using Weft.IO;
using Weft.Model;

namespace Weft.Cli.Controlling;

/// <summary><c>weft controller export</c> and <c>import</c></summary>
internal static class ArchiveCommands
{
    public static Command Export(StateFlags state)
    {
        Option<string?> output = new("--output", "-o") { Description = "Default: standard output.", HelpName = "FILE" };
        Command command = new("export", """
            Write all intents of a state as JSON. A file's controller must be stopped; replicas on etcd may run.

            Example: weft controller export --state controller.db -o intents.json
            """) { output };
        command.SetAction(parsed =>
        {
            using EtcdCluster? etcd = state.EtcdOf(parsed) is { } site ? new(site) : null;
            using IIntentStore store = etcd is null
                ? OpenExisting(state.FileOf(parsed))
                : new EtcdStore(etcd, term: null);
            string text = IntentArchive.Write(store.LoadAsync().GetAwaiter().GetResult());
            if (parsed.GetValue(output) is { } path)
            {
                OutputFiles.Write([(path, Encoding.UTF8.GetBytes(text))], store.Name);
            }
            else
            {
                Console.Write(text);
            }
        });
        return command;
    }

    public static Command Import(StateFlags state)
    {
        Argument<string> file = new("FILE") { Description = "What 'export' wrote." };
        Option<bool> replace = new("--replace") { Description = "Drop the intents that the state holds." };
        Command command = new("import", """
            Put exported intents into a state, all or none. Its controllers must be stopped.

            Example: weft controller import intents.json --state etcd://127.0.0.1:2379
            """) { file, replace };
        command.SetAction(parsed => ImportAsync(parsed).GetAwaiter().GetResult());
        return command;

        async Task ImportAsync(ParseResult parsed)
        {
            using EtcdCluster? etcd = state.EtcdOf(parsed) is { } site ? new(site) : null;
            string path = parsed.GetRequiredValue(file);
            List<IntentChange> intents = await IntentArchive.ReadAsync(path, TextFile.Read(path));
            await using Term? term = etcd is null ? null : await Term.BeginAloneAsync(etcd);
            using IIntentStore store = etcd is null ? new SqliteStore(state.FileOf(parsed)) : new EtcdStore(etcd, term);
            await IntentArchive.ImportAsync(store, intents, parsed.GetValue(replace));
            Console.WriteLine(Wording.Count(intents.Count, "intent"));
        }
    }

    /// <summary>A misspelt name must not make an empty backup.</summary>
    private static SqliteStore OpenExisting(string path) =>
        File.Exists(path) ? new SqliteStore(path) : throw new InputException($"{path}: no such file");
}
