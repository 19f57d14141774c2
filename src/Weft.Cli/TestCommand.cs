using System.CommandLine;
using Weft.Agent.Stf;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Ports.Kernel;
using Weft.Switch;

namespace Weft.Cli;

/// <summary><c>weft test</c></summary>
internal sealed class TestCommand(CompileOptions source, DeviceOptions device, DatapathChoice datapath, TextWriter? log)
{
    // Tests of one program follow each other, so caching the last program compiles each only once.
    private (string Name, Pipeline Pipeline)? lastProgram;

    public static Command Create()
    {
        Argument<string[]> paths = new("PROG TEST.stf | DIR")
        {
            Description = "A program and its tests; or tests and folders of them, each X.stf beside its X.p4.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<bool> verbose = new("--verbose", "-v")
        {
            Description = "Show what commands print, and the program's log messages.",
        };
        DatapathFlag datapath = new(usual: "user");
        Command command = new("test", """
            Send packets through a program and check what comes out, as files in p4c's STF format say.

            Example: weft test router.p4 router.stf
            """) { paths, verbose, datapath };
        (SourceFlags source, DeviceFlags device) = (new(command), new(command));
        paths.Validators.Add(result =>
        {
            if (result.Tokens.FirstOrDefault(token => token.Value is ['-', ..]) is { } flag)
            {
                result.AddError($"there is no option '{flag.Value}'");
            }
            else if (result.Tokens is [{ Value: string only }] && IsProgram(only) && Path.HasExtension(only))
            {
                string test = Path.ChangeExtension(only, PacketTestFiles.Ending);
                result.AddError($"give a test after the program, such as {test}");
            }
        });
        command.SetAction(parsed => new TestCommand(
            source.Read(parsed), device.Read(parsed), datapath.Read(parsed),
            parsed.GetValue(verbose) ? Console.Error : null)
                .Run(parsed.GetRequiredValue(paths)));
        return command;
    }

    private static bool IsProgram(string path) =>
        !Directory.Exists(path) && !path.EndsWith(PacketTestFiles.Ending, StringComparison.OrdinalIgnoreCase);

    private static string[] TestsAt(string path) =>
        !Path.Exists(path) ? throw new InputException($"{path}: no such file or folder")
        : !Directory.Exists(path) ? [path]
        : PacketTestFiles.Under(path).ToArray() is [_, ..] found ? found
        : throw new InputException($"{path}: there is no {PacketTestFiles.Ending} file in this folder");

    private int Run(string[] paths)
    {
        string? program = paths.Length > 1 && IsProgram(paths[0]) ? paths[0] : null;
        string[] tests = [.. paths.Skip(program is null ? 0 : 1).SelectMany(TestsAt)];
        Pipeline? given = program is null ? null : Load(program);
        int passed = tests.Count(test => Passes(test, given));
        if (tests.Length > 1)
        {
            Console.WriteLine($"{passed} of {tests.Length} tests passed");
        }

        return passed == tests.Length ? CommandRunner.Done : CommandRunner.WrongInput;
    }

    private bool Passes(string test, Pipeline? given)
    {
        try
        {
            StfScript script = StfScript.Read(test);
            (OfflineKernel? kernel, string? obstacle) = (null, null);
            ImmutableArray<StfFailure> failures = StfRunner.Run(
                given ?? Load(PacketTestFiles.ProgramOf(test)), script, device, log, tested =>
                {
                    datapath.Try(() => kernel = new OfflineKernel(tested));
                    obstacle = tested.Kernel?.Obstacle;
                    return kernel;
                });
            if (datapath == DatapathChoice.Kernel && kernel!.Finished == 0)
            {
                failures = failures.Add(new StfFailure(
                    test, 1,
                    $"no packet was finished in the kernel: {obstacle ?? "'weft datapath' lists what sends them up"}"));
            }

            int sent = script.Statements.Count(statement => statement is StfPacket);
            int expected = script.Statements.Count(statement => statement is StfExpect);
            if (sent == 0)
            {
                Console.Error.WriteLine($"warning: {test} sends no packet");
            }

            string share = kernel is null ? "" : $", {kernel.Finished} in the kernel";
            Console.WriteLine(failures.IsEmpty
                ? $"PASS {test} ({sent} sent, {expected} expected{share})"
                : $"FAIL {test}\n{string.Join('\n', failures)}");
            return failures.IsEmpty;
        }
        catch (InputException error)
        {
            Console.WriteLine($"FAIL {test}");
            Console.Error.WriteLine($"error: {error.Message}");
            return false;
        }
    }

    private Pipeline Load(string program)
    {
        if (lastProgram?.Name != program)
        {
            lastProgram = (program, ProgramFiles.Load(program, source, Console.Error).Pipeline);
        }

        return lastProgram.Value.Pipeline;
    }
}
