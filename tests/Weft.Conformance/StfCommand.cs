using System.CommandLine;
using Weft.Agent.Stf;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;

namespace Weft.Conformance;

/// <summary>Runs the packet test of each v1model sample that has one.</summary>
internal static class StfCommand
{
    /// <summary>Its externs are a C++ module for BMv2.</summary>
    private const string NeedsModule = "extern-funcs-bmv2.p4";

    public static Command Create()
    {
        Argument<DirectoryInfo> testdata = new Argument<DirectoryInfo>("TESTDATA").AcceptExistingOnly();
        Option<string> filter = new("--only") { Description = "Only programs whose path holds this text." };
        Command command = new("stf", "Run the samples' packet tests.") { testdata, filter };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(testdata).FullName, parsed.GetValue(filter)));
        return command;
    }

    /// <summary>The v1model samples with a packet test that needs nothing else.</summary>
    public static IEnumerable<(string Program, string Test)> Cases(string testdata, string? filter) =>
        V1ModelSamples.Programs(testdata, filter)
            .Select(program => (Program: program, Test: Path.ChangeExtension(program, ".stf")))
            .Where(pair => File.Exists(pair.Test) && Path.GetFileName(pair.Program) != NeedsModule);

    private static int Run(string testdata, string? filter)
    {
        (int passed, int total) = (0, 0);
        foreach ((string program, string test) in Cases(testdata, filter))
        {
            total++;
            if (Fault(program, test) is { } fault)
            {
                Console.WriteLine($"FAIL {V1ModelSamples.NameOf(testdata, program)}\n{fault}");
            }
            else
            {
                passed++;
            }
        }

        Console.WriteLine($"{passed} of {total} packet tests pass");
        return total > 0 && passed == total ? 0 : 1;
    }

    public static string? Fault(string program, string test)
    {
        try
        {
            CompileResult result = P4Compiler.Compile(program);
            if (result.Failed)
            {
                return result.Report.TrimEnd();
            }

            ImmutableArray<StfFailure> failures = StfRunner.Run(result.RequirePipeline(), StfScript.Read(test));
            return failures.IsEmpty ? null : string.Join('\n', failures);
        }
        catch (Exception error)
        {
            return error is InputException ? error.Message : $"crashed: {error}";
        }
    }
}
