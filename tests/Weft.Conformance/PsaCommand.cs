using System.CommandLine;
using System.Text.RegularExpressions;
using P4.Config.V1;
using Weft.Agent.Stf;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.Conformance.Bmv2;
using Weft.IO;
using Weft.Model;
using Weft.Protos;

namespace Weft.Conformance;

/// <summary>Puts p4c's PSA samples through the checks that the other commands make on its v1model samples.</summary>
internal static partial class PsaCommand
{
    private const double Required = 0.98;
    private const string PacketTests = "PSA packet tests pass";

    /// <summary>The samples that p4c's own suite expects its BMv2 back end to refuse.</summary>
    private static readonly string[] RefusedByP4c =
        ["psa-example-digest-bmv2", "psa-example-parser-checksum", "psa-meter4", "psa-meter5", "psa-table-hit-miss"];

    public static Command Create()
    {
        Argument<DirectoryInfo> testdata = new Argument<DirectoryInfo>("TESTDATA").AcceptExistingOnly();
        Option<string> filter = new("--only") { Description = "Only programs whose path holds this text." };
        Option<FileInfo> binary = CompareCommand.BinaryOption();
        binary.Description = "BMv2's psa_switch, to run the packet tests from Weft's JSON there too.";
        Command command = new("psa", "Compile, load, describe and test the PSA samples.") { testdata, filter, binary };
        command.SetAction(parsed =>
            Run(parsed.GetRequiredValue(testdata).FullName, parsed.GetValue(filter), parsed.GetValue(binary)));
        return command;
    }

    private static int Run(string testdata, string? filter, FileInfo? binary)
    {
        List<(string Check, bool Passed)> results = [];
        foreach (string program in V1ModelSamples.All(testdata, filter)
            .Where(path => IncludesPsa().IsMatch(File.ReadAllText(path))))
        {
            foreach ((string check, Func<string?> fault) in ChecksOf(testdata, program, binary))
            {
                string? found = JsonCommand.Caught(fault);
                results.Add((check, found is null));
                Console.Write(found is null ? "" : $"{V1ModelSamples.NameOf(testdata, program)}: {found}\n");
            }
        }

        bool isMet = results.Count > 0;
        foreach (IGrouping<string, bool> check in results.GroupBy(result => result.Check, result => result.Passed))
        {
            int passed = check.Count(each => each);
            Console.WriteLine($"{passed} of {check.Count()} {check.Key}");
            isMet &= passed >= (check.Key == PacketTests ? 1 : Required) * check.Count();
        }

        return isMet ? 0 : 1;
    }

    private static IEnumerable<(string Check, Func<string?> Fault)> ChecksOf(
        string testdata, string program, FileInfo? binary)
    {
        string name = Path.GetFileNameWithoutExtension(program);
        bool isForBmv2 = !RefusedByP4c.Contains(name)
            && (name.StartsWith("psa-", StringComparison.Ordinal) || name.EndsWith("-bmv2", StringComparison.Ordinal));
        string? refusal = CompileCommand.Fault(program);
        yield return (
            isForBmv2 ? "PSA programs that p4c's BMv2 back end accepts compile and load" : "other PSA programs do",
            () => refusal);

        string recorded = Path.Combine(testdata, $"{V1ModelSamples.Folder}_outputs", $"{name}.p4.p4info.txtpb");
        if (File.Exists(recorded))
        {
            yield return ("PSA programs have the P4Info that p4c gives them",
                () => P4InfoCommand.Difference(program, ProtoText.Parse<P4Info>(TextFile.Read(recorded), recorded)));
        }

        string test = Path.ChangeExtension(program, ".stf");
        if (File.Exists(test))
        {
            yield return (PacketTests, () => StfCommand.Fault(program, test));
        }

        if (refusal is not null)
        {
            yield break;
        }

        Pipeline compiled = P4Compiler.Compile(program).RequirePipeline();
        string json = Bmv2Writer.Write(compiled).Json;
        yield return ("PSA programs reload from Weft's JSON alike", () => JsonCommand.Difference(compiled, json));
        if (File.Exists(recorded) && P4RuntimeCommand.Load(program) is { } device)
        {
            yield return ("PSA programs serve P4Runtime with p4c's P4Info and entries",
                () => P4RuntimeCommand.Fault(device, recorded));
        }

        if (File.Exists(test))
        {
            yield return ($"{PacketTests} from Weft's JSON on Weft",
                () => StfRunner.Run(Bmv2Reader.Read(name, json), StfScript.Read(test)).FirstOrDefault()?.ToString());
        }

        if (File.Exists(test) && binary is not null)
        {
            yield return ($"{PacketTests} from Weft's JSON on BMv2", () =>
                StfOnBmv2.Run(binary.FullName, json, compiled, StfScript.Read(test)).FirstOrDefault()?.ToString());
        }
    }

    [GeneratedRegex("""^\s*#\s*include\s*[<"](bmv2/)?psa\.p4""", RegexOptions.Multiline)]
    private static partial Regex IncludesPsa();
}
