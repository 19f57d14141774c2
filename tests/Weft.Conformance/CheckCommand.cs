using System.CommandLine;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;

namespace Weft.Conformance;

/// <summary>Measures how many of p4c's samples, whatever their architecture, pass the type checker.</summary>
internal static class CheckCommand
{
    private const double Required = 0.99;

    public static Command Create()
    {
        Argument<DirectoryInfo> testdata = new Argument<DirectoryInfo>("TESTDATA").AcceptExistingOnly();
        Option<string> filter = new("--only") { Description = "Only programs whose path holds this text." };
        Command command = new("check", "Type-check the samples of every architecture.") { testdata, filter };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(testdata).FullName, parsed.GetValue(filter)));
        return command;
    }

    public static int Run(string testdata, string? filter)
    {
        using OtherArchitectures architectures = new(testdata);
        (int clean, int total) = (0, 0);

        // A file in a folder named "include" is only a part of a program.
        foreach (string program in V1ModelSamples.All(testdata, filter)
            .Where(
                path => !V1ModelSamples.NameOf(testdata, path).Split(Path.DirectorySeparatorChar).Contains("include")))
        {
            total++;
            DiagnosticBag diagnostics = new();
            if (FrontEnd.CheckFile(program, new SourceOptions { IncludeFolders = [architectures.Folder] }, diagnostics)
                is null)
            {
                Diagnostic error = diagnostics.All.First(each => each.Severity == Severity.Error);
                Console.WriteLine($"{error.Span}: {error.Message}");
            }
            else
            {
                clean++;
            }
        }

        Console.WriteLine($"{clean} of {total} samples pass the type checker ({100.0 * clean / total:F1}%)");
        return total > 0 && clean >= Required * total ? 0 : 1;
    }
}
