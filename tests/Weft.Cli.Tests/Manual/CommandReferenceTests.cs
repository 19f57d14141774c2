using System.Text.RegularExpressions;
using Weft.Cli.Help;

namespace Weft.Cli.Tests.Manual;

public class CommandReferenceTests
{
    private static readonly CommandHelp Root = CommandHelp.Of(WeftCommand.Create());

    [Fact]
    public void The_command_reference_is_what_the_help_says()
    {
        string path = Repository.PathOf(CommandReference.Page), current = CommandReference.Write(Root);
        if (Environment.GetEnvironmentVariable("WEFT_WRITE_REFERENCE") == "1")
        {
            File.WriteAllText(path, current);
        }

        Assert.True(
            File.ReadAllText(path) == current,
            $"{CommandReference.Page} is stale; run 'WEFT_WRITE_REFERENCE=1 ./test --filter CommandReference'");
    }

    [Fact]
    public void The_examples_of_every_page_use_commands_and_options_that_exist()
    {
        string[] examples = [..
            from page in MarkdownPage.All
            where page.Name != CommandReference.Page
            from line in page.ShellLines
            from call in Regex.Matches(line, @"(?:^|\$ |\| )(?:sudo )?(?:\./)?weft (.*?)(?= -- | [#|&]|$)")
            select call.Groups[1].Value];

        Assert.True(examples.Length > 100);
        Assert.All(examples, example => Assert.Empty(UnknownWords(example)));
    }

    [Theory]
    [InlineData("lab start single", "start")]
    [InlineData("lab up single --name a --detached", "--detached")]
    public void An_example_with_a_wrong_word_is_found(string example, string word) =>
        Assert.Equal([word], UnknownWords(example));

    private static IEnumerable<string> UnknownWords(string example)
    {
        CommandHelp command = Root;
        bool isNaming = true;
        foreach (string word in example.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (word.StartsWith('-'))
            {
                isNaming = false;
                if (!command.Options.Concat(command.Inherited).Any(option => option.Names.Contains(word.Split('=')[0])))
                {
                    yield return word;
                }
            }
            else if (isNaming && !command.Commands.IsEmpty)
            {
                CommandHelp? named = command.Commands.FirstOrDefault(sub => sub.Name == word);
                (command, isNaming) = (named ?? command, named is not null);
                if (named is null)
                {
                    yield return word;
                }
            }
        }
    }
}
