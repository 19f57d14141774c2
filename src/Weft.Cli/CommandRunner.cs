using System.CommandLine;
using System.CommandLine.Parsing;
using Weft.IO;

namespace Weft.Cli;

/// <summary>Runs a command line and turns whatever goes wrong into one message and an exit code.</summary>
internal static class CommandRunner
{
    public const int Done = 0;
    public const int WrongInput = 1;
    public const int WrongUsage = 2;

    public static int Run(Command root, IReadOnlyList<string> arguments)
    {
        // No response files: BMv2's flags and users' file names may begin with '@'.
        ParseResult parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        {
            foreach (ParseError error in parsed.Errors)
            {
                Console.Error.WriteLine($"error: {error.Message}");
            }

            Console.Error.WriteLine($"Try '{PathOf(parsed.CommandResult)} --help'.");
            return WrongUsage;
        }

        // --help has an action of its own, and works everywhere.
        if (!OperatingSystem.IsLinux() && parsed.Action == parsed.CommandResult.Command.Action
            && Platforms.RefusalOf(PathOf(parsed.CommandResult)) is { } refusal)
        {
            Console.Error.WriteLine($"error: {refusal}");
            return WrongInput;
        }

        return Guard(() => parsed.Invoke(new InvocationConfiguration
        {
            EnableDefaultExceptionHandler = false,
            ProcessTerminationTimeout = null,
        }));
    }

    public static int Guard(Func<int> command)
    {
        try
        {
            return command();
        }
        catch (UsageException error)
        {
            Console.Error.WriteLine($"error: {error.Message}");
            return WrongUsage;
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            Console.Error.WriteLine($"error: {error.Message}");
            return WrongInput;
        }
        catch (Exception error) when (Environment.GetEnvironmentVariable("WEFT_DEBUG") is null)
        {
            Console.Error.WriteLine($"error: Weft has a bug: {error.Message}");
            Console.Error.WriteLine("Please report it, with what the same command prints under WEFT_DEBUG=1.");
            return WrongInput;
        }
    }

    private static string PathOf(CommandResult result) =>
        result.Parent is CommandResult parent ? $"{PathOf(parent)} {result.Command.Name}"
        : result.Command is RootCommand ? "weft"
        : result.Command.Name;
}
