using System.CommandLine;
using P4.Config.V1;
using Weft.Compiler;
using Weft.Compiler.Diagnostics;
using Weft.IO;
using Weft.Model;
using Weft.Protos;

namespace Weft.Conformance;

/// <summary>Compares the P4Info of each v1model sample with the one that p4c recorded.</summary>
internal static class P4InfoCommand
{
    private const double Required = 0.98;

    public static Command Create()
    {
        Argument<DirectoryInfo> testdata = new Argument<DirectoryInfo>("TESTDATA").AcceptExistingOnly();
        Option<string> filter = new("--only") { Description = "Only programs whose path holds this text." };
        Command command = new("p4info", "Compare P4Info with p4c's, as messages.") { testdata, filter };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(testdata).FullName, parsed.GetValue(filter)));
        return command;
    }

    private static int Run(string testdata, string? filter)
    {
        (int equal, int total) = (0, 0);
        foreach ((string program, string recorded) in V1ModelSamples.WithP4Info(testdata, filter))
        {
            total++;
            if (Difference(program, ProtoText.Parse<P4Info>(TextFile.Read(recorded), recorded)) is { } difference)
            {
                Console.WriteLine($"{V1ModelSamples.NameOf(testdata, program)}: {difference}");
            }
            else
            {
                equal++;
            }
        }

        Console.WriteLine($"P4Info is equal for {equal} of {total} programs ({100.0 * equal / total:F1}%)");
        return total > 0 && equal >= Required * total ? 0 : 1;
    }

    public static string? Difference(string program, P4Info expected)
    {
        try
        {
            CompileResult result = P4Compiler.Compile(program);
            if (result.P4Info is not { } actual)
            {
                return result.Diagnostics.FirstOrDefault(each => each.Severity == Severity.Error) is { } error
                    ? $"{error.Span}: {error.Message}"
                    : "no main";
            }

            return actual.Equals(expected)
                ? null
                : FirstDifference(ProtoText.Format(expected), ProtoText.Format(actual));
        }
        catch (Exception error)
        {
            return error is InputException ? error.Message : $"crashed: {error}";
        }
    }

    private static string FirstDifference(string expected, string actual)
    {
        (string[] wanted, string[] got) = (expected.Split('\n'), actual.Split('\n'));
        int same = wanted.Zip(got).TakeWhile(pair => pair.First == pair.Second).Count();
        return $"expected [{From(wanted)}], found [{From(got)}]";

        string From(string[] lines) => string.Join(' ', lines.Skip(same).Take(4).Select(line => line.Trim()));
    }
}
