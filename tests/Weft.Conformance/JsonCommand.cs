using System.CommandLine;
using Weft.Agent.Stf;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.Conformance.Bmv2;
using Weft.IO;
using Weft.Model;
using Weft.Switch;
using Weft.Testing;

namespace Weft.Conformance;

/// <summary>Checks the JSON that Weft writes for each v1model sample: on Weft, and on the real BMv2.</summary>
internal static class JsonCommand
{
    private const int RandomPackets = 300;
    private const string Reload = "programs reload from Weft's JSON alike";
    private const string OnWeft = "packet tests pass from Weft's JSON on Weft";
    private const string OnBmv2 = "packet tests within BMv2's limits pass from Weft's JSON on BMv2";

    public static Command Create()
    {
        Argument<DirectoryInfo> testdata = new Argument<DirectoryInfo>("TESTDATA").AcceptExistingOnly();
        Option<string> filter = new("--only") { Description = "Only programs whose path holds this text." };
        Option<FileInfo> binary = CompareCommand.BinaryOption();
        Command command =
            new("json", "Reload the v1model samples from Weft's JSON, and run their packet tests from it.\n\n"
            + "Example: json p4c/testdata --bmv2 behavioral-model/targets/simple_switch/simple_switch")
        {
            testdata, filter, binary,
        };
        command.SetAction(parsed =>
            Run(parsed.GetRequiredValue(testdata).FullName, parsed.GetValue(filter), parsed.GetValue(
                binary)?.FullName));
        return command;
    }

    private static int Run(string testdata, string? filter, string? binary)
    {
        List<(string Check, bool Passed)> results = [];
        foreach (string path in V1ModelSamples.Programs(testdata, filter))
        {
            if (P4Compiler.Compile(path).Pipeline is not { } compiled || !Loads(compiled))
            {
                continue;
            }

            string name = V1ModelSamples.NameOf(testdata, path);
            string test = Path.ChangeExtension(path, ".stf");
            Bmv2Output written = Bmv2Writer.Write(compiled);
            Check(Reload, () => Difference(compiled, written.Json));
            if (File.Exists(test))
            {
                Check(OnWeft, () => StfRunner.Run(Bmv2Reader.Read(name, written.Json), StfScript.Read(test))
                    .FirstOrDefault()?.ToString());
            }

            if (File.Exists(test) && binary is not null)
            {
                Check(OnBmv2, () =>
                    StfOnBmv2.Run(binary, written.Json, compiled, StfScript.Read(test)).FirstOrDefault()?.ToString());
            }

            void Check(string check, Func<string?> fault)
            {
                string? found = Caught(fault);
                if (found is not null && check == OnBmv2 && written.Warnings is [var warning, ..])
                {
                    Console.WriteLine($"{name}: beyond BMv2: {warning}");
                    return;
                }

                results.Add((check, found is null));
                Console.Write(found is null ? "" : $"{name}: {(check == OnBmv2 ? "on BMv2: " : "")}{found}\n");
            }
        }

        foreach (IGrouping<string, (string, bool Passed)> check in results.GroupBy(result => result.Check))
        {
            Console.WriteLine($"{check.Count(result => result.Passed)} of {check.Count()} {check.Key}");
        }

        return results.Count > 0 && results.All(result => result.Passed) ? 0 : 1;
    }

    private static bool Loads(Pipeline pipeline) => Caught(() =>
    {
        new P4Device().Prepare(pipeline);
        return null;
    }) is null;

    public static string? Caught(Func<string?> fault)
    {
        try
        {
            return fault();
        }
        catch (Exception error) when (error is InputException or Bmv2Exception)
        {
            return error.Message;
        }
    }

    /// <summary>How the reloaded program differs, to a controller or in what it does with random packets.</summary>
    public static string? Difference(Pipeline compiled, string json)
    {
        List<string> before = ControlPlaneView.Of(compiled);
        List<string> after = ControlPlaneView.Of(Bmv2Reader.Read(compiled.Name, json));
        return !before.SequenceEqual(after)
            ? $"[{before.Except(after).FirstOrDefault()}] became [{after.Except(before).FirstOrDefault()}]"
            : new SideBySide(null, RandomPackets, 1, false)
            .Run(compiled.Name, json, compiled, null) is (false, var report)
                ? report
                : null;
    }
}
