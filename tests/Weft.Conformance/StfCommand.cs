using System.CommandLine;
using Weft.Agent.Stf;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Ports.Kernel;
using Weft.Switch;
using Weft.Switch.Kernel;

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
        Option<bool> kernel = new("--kernel") { Description = "Try each packet in the kernel first. It needs root." };
        Command command = new("stf", "Run the samples' packet tests.") { testdata, filter, kernel };
        command.SetAction(parsed =>
            Run(parsed.GetRequiredValue(testdata).FullName, parsed.GetValue(filter), parsed.GetValue(kernel)));
        return command;
    }

    /// <summary>The v1model samples with a packet test that needs nothing else.</summary>
    public static IEnumerable<(string Program, string Test)> Cases(string testdata, string? filter) =>
        V1ModelSamples.Programs(testdata, filter)
            .Select(program => (Program: program, Test: Path.ChangeExtension(program, ".stf")))
            .Where(pair => File.Exists(pair.Test) && Path.GetFileName(pair.Program) != NeedsModule);

    private static int Run(string testdata, string? filter, bool inKernel)
    {
        (int passed, int accelerated, int total) = (0, 0, 0);
        foreach ((string program, string test) in Cases(testdata, filter))
        {
            total++;
            OfflineKernel? kernel = null;
            string name = V1ModelSamples.NameOf(testdata, program);
            if (Fault(program, test, inKernel ? device => kernel = new OfflineKernel(device) : null) is { } fault)
            {
                Console.WriteLine($"FAIL {name}\n{fault}");
                continue;
            }

            passed++;
            accelerated += kernel?.Finished > 0 ? 1 : 0;
            if (kernel?.Finished == 0)
            {
                Console.WriteLine($"no packet is finished in the kernel: {name}");
            }
        }

        Console.WriteLine($"{passed} of {total} packet tests pass"
            + (inKernel ? $", {accelerated} of them with packets finished in the kernel" : ""));
        return total > 0 && passed == total ? 0 : 1;
    }

    public static string? Fault(string program, string test, Func<P4Device, IOfflinePath>? kernel = null)
    {
        try
        {
            CompileResult result = P4Compiler.Compile(program);
            if (result.Failed)
            {
                return result.Report.TrimEnd();
            }

            ImmutableArray<StfFailure> failures =
                StfRunner.Run(result.RequirePipeline(), StfScript.Read(test), kernel: kernel);
            return failures.IsEmpty ? null : string.Join('\n', failures);
        }
        catch (Exception error)
        {
            return error is InputException ? error.Message : $"crashed: {error}";
        }
    }
}
