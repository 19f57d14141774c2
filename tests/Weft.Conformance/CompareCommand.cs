using System.CommandLine;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.Conformance.Bmv2;
using Weft.IO;
using Weft.Model;

namespace Weft.Conformance;

/// <summary>Compares Weft with the real BMv2 on random packets.</summary>
internal static class CompareCommand
{
    public static Option<FileInfo> BinaryOption() =>
        new Option<FileInfo>("--bmv2") { Description = "BMv2's simple_switch.", HelpName = "BINARY" }
            .AcceptExistingOnly();

    public static Command Create()
    {
        Argument<FileSystemInfo[]> paths = new Argument<FileSystemInfo[]>("PATH")
        {
            Description = "A checkout of p4lang/tutorials, or a program as .p4 or .json.",
            Arity = ArgumentArity.OneOrMore,
        }.AcceptExistingOnly();
        Option<FileInfo> binary = BinaryOption();
        binary.Required = true;
        Option<int> packets = new("--packets") { Description = "For each program.", DefaultValueFactory = _ => 10_000 };
        Option<int> seed =
            new("--seed") { Description = "Picks the packets and entries.", DefaultValueFactory = _ => 1 };
        Option<bool> clear =
            new("--clear-headers") { Description = "Keep BMv2's invalid headers from holding old packets' bytes." };
        Command command =
            new("compare", "Send random and mutated packets through Weft and BMv2, and compare the bytes.\n\n"
            + "Example: compare --bmv2 behavioral-model/targets/simple_switch/simple_switch tutorials")
        {
            paths, binary, packets, seed, clear,
        };
        command.SetAction(parsed => Run(
            new SideBySide(parsed.GetRequiredValue(binary).FullName, parsed.GetValue(packets), parsed.GetValue(
                seed), parsed.GetValue(clear)),
            [.. parsed.GetRequiredValue(paths).SelectMany(path => Programs(path.FullName))]));
        return command;
    }

    private static int Run(SideBySide comparison, List<(string Path, string? Entries)> programs)
    {
        int same = 0;
        foreach ((string path, string? entries) in programs)
        {
            (bool agrees, string report) = Compare(comparison, path, entries);
            Console.WriteLine($"{Path.GetFileName(path)}: {(agrees ? "same: " : "")}{report}");
            same += agrees ? 1 : 0;
        }

        Console.WriteLine($"Weft and BMv2 agree on {same} of {programs.Count} programs");
        return same > 0 && same == programs.Count ? 0 : 1;
    }

    private static (bool, string) Compare(SideBySide comparison, string path, string? entries)
    {
        try
        {
            Pipeline? compiled = Path.GetExtension(path) == ".json" ? null : P4Compiler.Compile(path).RequirePipeline();
            return comparison.Run(
                path, compiled is null ? TextFile.Read(path) : Bmv2Writer.Write(compiled).Json, compiled, entries);
        }
        catch (Exception error) when (error is InputException or Bmv2Exception)
        {
            return (false, $"not compared: {error.Message}");
        }
    }

    /// <summary>
    /// Each exercise's solution with its first switch's entries. Where the P4 is given, that is the program.
    /// </summary>
    private static IEnumerable<(string Path, string? Entries)> Programs(string path)
    {
        static string? First(string folder, string pattern) => Directory
            .EnumerateFiles(folder, pattern, SearchOption.AllDirectories)
            .OrderBy(file => Path.GetFileName(Path.GetDirectoryName(file)) != "solution")
            .ThenBy(file => file, StringComparer.Ordinal)
            .FirstOrDefault();

        return !Directory.Exists(path) ? [(path, null)] :
            from solution in Directory.EnumerateDirectories(path, "solution", SearchOption.AllDirectories)
                .Order(StringComparer.Ordinal)
            let exercise = Path.GetDirectoryName(solution)!
            let program = First(exercise, "*.p4")
            where program is not null
            select (program, First(exercise, "s1-runtime.json"));
    }
}
