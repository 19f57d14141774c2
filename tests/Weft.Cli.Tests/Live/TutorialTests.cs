using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Weft.Cli.Tests.Live;

public class TutorialTests
{
    [Fact]
    public void The_tutorials_commands_print_what_it_shows()
    {
        using LabSandbox sandbox = new();
        string page = File.ReadAllText(Repository.PathOf("docs/tutorial.md"));
        foreach (Match file in Regex.Matches(page, @"(?s)as `([\w.]+)`:\n\n```\w+\n(.*?)```"))
        {
            sandbox.Files.Write(file.Groups[1].Value, file.Groups[2].Value);
        }

        MatchCollection steps = Regex.Matches(page, @"(?m)^\$ (.*)\n((?:(?!\$ |```).*\n)*)");
        Assert.True(steps.Count > 10);
        foreach (Match step in steps)
        {
            using Process shell = sandbox.Shell(step.Groups[1].Value);

            Assert.Matches($@"\A{Regex.Escape(step.Groups[2].Value).Replace(@"\.\.\.", ".*")}\z",
                shell.StandardOutput.ReadToEnd());
        }
    }
}
