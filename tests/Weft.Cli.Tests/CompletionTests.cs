using System.Diagnostics;
using System.Text.RegularExpressions;
using Weft.Cli.Help;

namespace Weft.Cli.Tests;

/// <summary>Gives the generated scripts to real shells, and the manual page to a formatter.</summary>
public sealed class CompletionTests : IDisposable
{
    private static readonly CommandHelp Help = CommandHelp.Of(WeftCommand.Create());

    /// <summary>Types a line and Tab on a terminal, and then has the shell write what the line has become.</summary>
    private const string Typist = """
        zmodload zsh/zpty
        zpty shell $1
        zpty -w shell "$2; echo REA''DY"
        zpty -r shell screen '*READY*'
        zpty -w -n shell "$3"$'\t\C-aecho \C-e > line; echo DO""NE\n'
        zpty -r shell screen '*DONE*'
        cat line
        """;

    private readonly ScratchFolder folder = new();

    public static TheoryData<string, string> Lines => new()
    {
        { "weft tra", "weft trace" },
        { "weft lab pin", "weft lab pingall" },
        { "weft lab --name x up diamond --deta", "weft lab --name x up diamond --detach" },
        { "weft lab status --nam", "weft lab status --name" },
        { "weft lab up diam", "weft lab up diamond" },
        { "weft lab up diamond --program acl_h", "weft lab up diamond --program acl_hybrid" },
        { "weft switch --behavior b", "weft switch --behavior bmv2" },
        { "weft switch --behavior=s", "weft switch --behavior=spec" },
        { "weft compile bi", "weft compile big file.p4" },
        { "weft lab exec h1 -- ls --nam", "weft lab exec h1 -- ls --nam" },
    };

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Lines))]
    public void Tab_completes_in_bash(string typed, string completed)
    {
        folder.Write("weft.bash", ShellCompletion.Bash(Help));

        Assert.Equal(completed, Type("bash --norc", ". ./weft.bash", typed));
    }

    [Theory]
    [MemberData(nameof(Lines))]
    public void Tab_completes_in_zsh(string typed, string completed)
    {
        folder.Write("functions/_weft", ShellCompletion.Zsh(Help));
        const string Setup = "bindkey -e; fpath=($PWD/functions ${(M)fpath:#*/(Base|Unix|Zsh|Completion)}); "
            + "autoload compinit; compinit -uD";

        Assert.Equal(completed, Type("zsh -f", Setup, typed));
    }

    [Fact]
    public void The_manual_page_is_well_formed_and_has_every_flag_and_example_as_it_is_typed()
    {
        Prerequisite.RequireProgram("mandoc");
        folder.Write("weft.1", WeftProcess.Run(folder.Root, "manual").Output);

        Assert.Equal("", Run("mandoc", "-Tlint", "-Werror", "weft.1"));
        string page = Regex.Replace(Run("mandoc", "-Tutf8", "weft.1"), ".\b", "");
        Assert.All(
            Help.All.SelectMany(command => command.Options.SelectMany(option => option.Names).Concat(command.Examples)),
            text => Assert.Contains(text, page));
    }

    [Fact]
    public void Only_the_commands_that_need_nothing_of_linux_are_let_through_elsewhere()
    {
        Assert.All(
            ["compile", "test", "trace", "sim", "lsp"], name => Assert.Null(Platforms.RefusalOf($"weft {name}")));
        Assert.All(
            ["weft switch", "weft lab up", "weft lab trace", "simple_switch"],
            path => Assert.StartsWith($"'{path}' needs Linux", Platforms.RefusalOf(path)));
    }

    private string Type(string shell, string setup, string typed)
    {
        Prerequisite.RequireProgram("zsh");
        folder.Write("big file.p4", "");
        return Run("timeout", "60", "zsh", "-fc", Typist, "typist", shell, setup, typed).Trim();
    }

    private string Run(string program, params string[] arguments)
    {
        (int code, string output, string errors) = WeftProcess.Run(new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder.Root,

            // Bash would write its history while the folder is being removed.
            Environment = { ["HOME"] = folder.Root, ["TERM"] = "xterm", ["HISTFILE"] = "/dev/null" },
        });
        Assert.True(code == 0, output + errors);
        return output;
    }
}
