using System.CommandLine;

namespace Weft.Conformance;

/// <summary>Runs each of the other commands that needs nothing but the testdata folder.</summary>
internal static class AllCommand
{
    /// <summary>Names the argument of a check that reads p4c's folder, and not another suite's.</summary>
    private const string Testdata = "TESTDATA";

    public static Command Create(RootCommand root)
    {
        Argument<DirectoryInfo> testdata = new Argument<DirectoryInfo>(Testdata).AcceptExistingOnly();
        Command command = new("all", "Run every check. Example: ./conformance all p4c/testdata") { testdata };
        command.SetAction(parsed =>
            Run(root, root.Subcommands.Except([command]), parsed.GetRequiredValue(testdata).FullName));
        return command;
    }

    private static int Run(RootCommand root, IEnumerable<Command> checks, string testdata)
    {
        if (!Directory.Exists(Path.Combine(testdata, V1ModelSamples.Folder)))
        {
            Console.Error.WriteLine($"error: {testdata} is not p4c's testdata: it has no {V1ModelSamples.Folder}");
            return 1;
        }

        List<string> missed = [];
        foreach (Command check in checks)
        {
            Console.WriteLine($"== {check.Name}");
            ParseResult parsed = root.Parse([check.Name, testdata]);
            if (parsed.Errors.Count > 0 || check.Arguments is not [{ Name: Testdata }])
            {
                Console.WriteLine($"not run, since it needs more: see './conformance {check.Name} --help'");
            }
            else if (parsed.Invoke() != 0)
            {
                missed.Add(check.Name);
            }
        }

        Console.WriteLine(missed.Count == 0
            ? "== All that ran meet their targets"
            : $"== Below target: {string.Join(", ", missed)}");
        return missed.Count == 0 ? 0 : 1;
    }
}
