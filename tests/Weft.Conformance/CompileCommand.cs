using System.CommandLine;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.Compiler.Diagnostics;
using Weft.IO;
using Weft.Model;
using Weft.Switch;

namespace Weft.Conformance;

/// <summary>Compiles each v1model sample, loads it into a switch, and writes it as BMv2 JSON.</summary>
internal static class CompileCommand
{
    private const double Required = 0.99;

    /// <summary>The large programs that p4c runs through its BMv2 back end, besides those named *-bmv2.p4.</summary>
    private static readonly string[] LargePrograms = ["fabric_", "pins/", "omec/"];

    /// <summary>The samples of those that p4c's own suite expects it to refuse, or to need a module for.</summary>
    private static readonly string[] RefusedByP4c =
    [
        "extern-funcs", "hashing-non-tuple", "issue584-1", "issue692", "issue907", "issue986", "issue1062", "issue1193",
        "issue1205", "issue1765", "issue1765-1", "issue1882", "issue1882-1", "issue2664",
    ];

    public static Command Create()
    {
        Argument<DirectoryInfo> testdata = new Argument<DirectoryInfo>("TESTDATA").AcceptExistingOnly();
        Option<string> filter = new("--only") { Description = "Only programs whose path holds this text." };
        Command command = new("compile", "Compile the v1model samples and load them into a switch.")
        {
            testdata,
            filter,
        };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(testdata).FullName, parsed.GetValue(filter)));
        return command;
    }

    private static int Run(string testdata, string? filter)
    {
        List<(bool IsForBmv2, bool Works)> outcomes = [];
        foreach (string program in V1ModelSamples.Programs(testdata, filter))
        {
            string name = V1ModelSamples.NameOf(testdata, program);
            bool isForBmv2 = name.EndsWith("-bmv2.p4", StringComparison.Ordinal)
                ? !RefusedByP4c.Contains(name[..^"-bmv2.p4".Length])
                : LargePrograms.Any(folder => name.StartsWith(folder, StringComparison.Ordinal));
            string? fault = Fault(program);
            outcomes.Add((isForBmv2, fault is null));
            if (fault is not null)
            {
                Console.WriteLine($"{name}{(isForBmv2 ? "" : " (not for BMv2)")}: {fault}");
            }
        }

        (int works, int total) = (outcomes.Count(each => each is (true, true)), outcomes.Count(each => each.IsForBmv2));
        Console.WriteLine($"{works} of {total} programs that p4c's BMv2 back end accepts compile and load");
        Console.WriteLine(
            $"{outcomes.Count(each => each is (false, true))} of {outcomes.Count - total} other v1model programs do");
        return outcomes.Count > 0 && works >= Required * total ? 0 : 1;
    }

    public static string? Fault(string program)
    {
        try
        {
            CompileResult result = P4Compiler.Compile(program);
            if (result.Diagnostics.FirstOrDefault(each => each.Severity == Severity.Error) is { } error)
            {
                return $"{error.Span}: {error.Message}";
            }

            new P4Device().Load(result.RequirePipeline());
            Bmv2Writer.Write(result.RequirePipeline());
            return null;
        }
        catch (Exception error)
        {
            return error is InputException ? error.Message : $"crashed: {error}";
        }
    }
}
