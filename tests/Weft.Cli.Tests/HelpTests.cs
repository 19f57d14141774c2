using System.CommandLine;
using System.CommandLine.Parsing;

namespace Weft.Cli.Tests;

public sealed class HelpTests
{
    [Fact]
    public void Every_command_has_an_example_that_it_would_take() => Assert.All(Below(WeftCommand.Create()), command =>
    {
        string example =
            Assert.Single(command.Description!.Split(["Example:", "Examples:"], StringSplitOptions.None)[1..]);
        string[] words = [.. CommandLineParser.SplitCommandLine(example.Trim().Split('\n')[0])
            .SkipWhile(word => word != "weft").Skip(1)
            .TakeWhile(word => word is not ("&&" or "|" or ">" or "<" or "#"))];

        Assert.NotEmpty(words);
        Assert.Empty(WeftCommand.Create().Parse(SwitchCommand.WithoutSeparator(words)).Errors);
    });

    private static IEnumerable<Command> Below(Command command) =>
        command.Subcommands.SelectMany(Below).Prepend(command);
}
