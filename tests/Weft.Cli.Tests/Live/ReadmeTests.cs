using System.Diagnostics;
using System.Text.RegularExpressions;
using Weft.Cli.Tests.Manual;
using Weft.Lab;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

public class ReadmeTests
{
    /// <summary>Each must end well; but a switch and a study, which go on for long, must only get under way.</summary>
    [Fact]
    public async Task The_readmes_commands_work()
    {
        using LabSandbox sandbox = new();
        File.Copy(Repository.PathOf("programs/router.p4"), sandbox.Files.PathOf("mine.p4"));
        sandbox.Outside.Switches.Ip("link add eth1 up type veth peer eth2", "link set eth2 up");

        // This test is itself a part of ./test.
        string[] lines = [.. MarkdownPage.Read("README.md").ShellLines
            .Where(line => line != "./test")
            .Select(line => Regex.Replace(line, @"^(sudo )?\./weft ", "weft "))];
        Assert.True(lines.Length >= 7);

        List<Process> shells = [];
        try
        {
            foreach (string line in lines)
            {
                shells.Add(sandbox.Shell(line));
                Task<string> said = shells[^1].StandardOutput.ReadToEndAsync(TestContext.Current.CancellationToken);
                Func<bool>? isUnderWay = line.Split(' ') switch
                {
                    [_, "switch", ..] => () =>
                        Programs.Run(sandbox.Outside.Switches, ["ss", "-Hltn", "sport = 9090"]) != "",
                    [_, "sim", string study, ..] => () => Directory.Exists(sandbox.Files.PathOf($"{study}-results")),
                    _ => null,
                };
                if (isUnderWay is null)
                {
                    await shells[^1].WaitForExitAsync(TestContext.Current.CancellationToken);
                    Assert.True(shells[^1].ExitCode == 0, $"{line}\n{await said}");
                }
                else
                {
                    Eventually.True(isUnderWay, line);
                }
            }
        }
        finally
        {
            shells.ForEach(shell => shell.Kill(entireProcessTree: true));
            shells.ForEach(shell => shell.Dispose());
        }
    }
}
