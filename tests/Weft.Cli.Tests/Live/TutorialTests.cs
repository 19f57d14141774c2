using System.Diagnostics;
using System.Text.RegularExpressions;
using Weft.Cli.Tests.Manual;

namespace Weft.Cli.Tests.Live;

public class TutorialTests
{
    public static TheoryData<string> Tutorials =>
        [.. MarkdownPage.Index.Section("Tutorials").Links.Select(link => link.Page)];

    /// <summary>Saves its files, and runs each line after a <c>$</c>. In output, <c>...</c> is any text.</summary>
    [Theory]
    [MemberData(nameof(Tutorials))]
    public void A_tutorials_commands_print_what_it_shows(string name)
    {
        using LabSandbox sandbox = new();
        string page = MarkdownPage.Read(name).Text;
        foreach (Match file in Regex.Matches(page, @"(?s)as\s`([\w.]+)`:\n\n```\w+\n(.*?)```"))
        {
            sandbox.Files.Write(file.Groups[1].Value, file.Groups[2].Value);
        }

        MatchCollection steps = Regex.Matches(page, @"(?m)^\$ (.*)\n((?:(?!\$ |```).*\n)*)");
        Assert.True(steps.Count > 10);
        foreach (Match step in steps)
        {
            using Process shell = sandbox.Shell(step.Groups[1].Value);
            string output = shell.StandardOutput.ReadToEnd();

            Assert.True(
                Regex.IsMatch(output, $@"\A{Regex.Escape(step.Groups[2].Value).Replace(@"\.\.\.", ".*")}\z"),
                $"The page shows:\n{step.Value}The command printed:\n{output}");
        }
    }
}
