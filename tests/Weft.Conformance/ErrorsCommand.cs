using System.CommandLine;
using System.Text.RegularExpressions;
using Weft.Compiler;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;
using Weft.IO;
using Weft.Model;

namespace Weft.Conformance;

/// <summary>Measures whether p4c's wrong programs are refused, and at a line that p4c's own report names.</summary>
internal static partial class ErrorsCommand
{
    private const string Folder = "p4_16_errors";
    private const double Required = 0.95;

    private enum Outcome { Agrees, NoLineToCompare, OtherLine, Accepted, Crashed }

    public static Command Create()
    {
        Argument<DirectoryInfo> testdata = new Argument<DirectoryInfo>("TESTDATA").AcceptExistingOnly();
        Option<string> filter = new("--only") { Description = "Only programs whose path holds this text." };
        Command command = new("errors", "Check that wrong programs are refused for their fault.") { testdata, filter };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(testdata).FullName, parsed.GetValue(filter)));
        return command;
    }

    public static int Run(string testdata, string? filter)
    {
        using OtherArchitectures architectures = new(testdata);
        List<(Outcome Plain, Outcome WithIncludes)> outcomes = [];
        foreach (string program in Directory.EnumerateFiles(Path.Combine(testdata, Folder), "*.p4")
            .Where(path => path.Contains(filter ?? "", StringComparison.Ordinal)).Order(StringComparer.Ordinal))
        {
            string recorded = Path.Combine(testdata, $"{Folder}_outputs", $"{Path.GetFileName(program)}-stderr");
            HashSet<int> lines = LinesOfErrors(
                File.Exists(recorded) ? TextFile.Read(recorded) : "", Path.GetFileName(program));
            (Outcome plain, string detail) = Judge(program, [], lines);
            (Outcome helped, detail) = plain == Outcome.Agrees
                ? (plain, detail)
                : Judge(program, [architectures.Folder], lines);
            outcomes.Add((plain, helped));
            if (helped is not (Outcome.Agrees or Outcome.NoLineToCompare))
            {
                Console.WriteLine($"{Path.GetFileName(program)}: {detail}");
            }
        }

        Summarize("With the other architectures' files", outcomes.ConvertAll(each => each.WithIncludes));
        return Summarize("With Weft's files alone", outcomes.ConvertAll(each => each.Plain)) ? 0 : 1;
    }

    private static bool Summarize(string title, List<Outcome> outcomes)
    {
        int refused = Count(Outcome.Agrees) + Count(Outcome.NoLineToCompare);
        Console.WriteLine(
            $"{title}: {refused} of {outcomes.Count} wrong programs are refused "
                + $"({100.0 * refused / outcomes.Count:F1}%): "
            + $"{Count(Outcome.Agrees)} at a line that p4c names, "
            + $"{Count(Outcome.NoLineToCompare)} where it names none. "
            + $"Refused at another line: {Count(Outcome.OtherLine)}. Accepted: {Count(Outcome.Accepted)}. "
            + $"Crashed: {Count(Outcome.Crashed)}.");
        return refused > 0 && refused >= Required * outcomes.Count && Count(Outcome.Crashed) == 0;

        int Count(Outcome outcome) => outcomes.Count(each => each == outcome);
    }

    /// <summary>
    /// The lines of a file that p4c's errors name, in their heads or their details, but not its warnings.
    /// </summary>
    private static HashSet<int> LinesOfErrors(string report, string file)
    {
        HashSet<int> lines = [];
        bool inError = false;
        foreach (string line in report.Split('\n'))
        {
            inError = ErrorHead().IsMatch(line) || (inError && !OtherHead().IsMatch(line));
            if (inError && Place().Match(line) is { Success: true } place
                && Path.GetFileName(place.Groups[1].Value) == file)
            {
                lines.Add(int.Parse(place.Groups[2].Value, provider: null));
            }
        }

        return lines;
    }

    private static (Outcome, string Detail) Judge(string program, ImmutableArray<string> includes, HashSet<int> lines)
    {
        try
        {
            List<Diagnostic> errors = ErrorsOf(program, includes);
            return errors.Count == 0 ? (Outcome.Accepted, "accepted")
                : lines.Count == 0 && !errors[0].IsBrief ? (Outcome.NoLineToCompare, "")
                : errors.Exists(error => !error.IsBrief && lines.Contains(error.Span.ToPosition().Line))
                    ? (Outcome.Agrees, "")
                : (Outcome.OtherLine, $"p4c names line {string.Join(", ", lines)}; Weft says {errors[0].Span}: "
                    + errors[0].Message);
        }
        catch (Exception error)
        {
            return (Outcome.Crashed, $"crashed: {error}");
        }
    }

    /// <summary>A package other than v1model's is no fault here, so such a program is only checked.</summary>
    private static List<Diagnostic> ErrorsOf(string program, ImmutableArray<string> includes)
    {
        DiagnosticBag checks = new();
        CheckedProgram? result = FrontEnd.CheckFile(program, new SourceOptions { IncludeFolders = includes }, checks);
        IEnumerable<Diagnostic> all = result?.Main?.Type
            is BlockType { Symbol: { Name: "V1Switch", Span.File.IsBuiltIn: true } }
            ? P4Compiler.Compile(program, new CompileOptions { IncludeFolders = includes }).Diagnostics
            : checks.All;
        return [.. all.Where(each => each.Severity == Severity.Error)];
    }

    [GeneratedRegex(@"\] error: |:syntax error|^error: |\): error: ")]
    private static partial Regex ErrorHead();

    [GeneratedRegex(@"\] (warning|info): ")]
    private static partial Regex OtherHead();

    [GeneratedRegex(@"^\s*(\S+\.p4)\((\d+)\)")]
    private static partial Regex Place();
}
