using System.CommandLine;
using Weft.Model.Bmv2Json;

namespace Weft.Cli.Shims;

/// <summary>
/// The switch that <c>weft switch</c> stands in for, which decides what it serves without being asked.
/// </summary>
internal enum Original { SimpleSwitch, SimpleSwitchGrpc }

/// <summary>
/// <c>weft as NAME ...</c>, which is what a shim runs: Weft under the name and flags of another tool.
/// </summary>
internal static class Originals
{
    public const string Verb = "as";

    /// <summary>The release of BMv2 whose interfaces Weft follows. Scripts compare this number.</summary>
    private const string FollowedVersion = "1.15.5";

    public static ImmutableArray<string> Names { get; } =
        ["p4c", "p4c-bm2-ss", "simple_switch", "simple_switch_grpc", "simple_switch_CLI"];

    public static string Product => $"Weft {typeof(Originals).Assembly.GetName().Version?.ToString(3)}";

    public static int Run(string name, string[] arguments)
    {
        if (name.StartsWith("p4c", StringComparison.Ordinal))
        {
            return CommandRunner.Guard(() => P4cShim.Run(name, arguments));
        }

        if (name == "simple_switch_CLI")
        {
            return Run(CliCommand.Create(name, asOriginal: true), arguments);
        }

        if (arguments.FirstOrDefault(word => word is "-v" or "--version" or "--json-version") is { } question)
        {
            Console.WriteLine(question == "--json-version"
                ? $"{Format.MajorVersion}.{Format.MinorVersion}"
                : $"{FollowedVersion} ({Product})");
            return CommandRunner.Done;
        }

        TakeName(name);
        Original original = name == "simple_switch" ? Original.SimpleSwitch : Original.SimpleSwitchGrpc;
        return Run(new SwitchCommand(name, original), [.. arguments.Where(word => word != "--")]);
    }

    private static int Run(Command command, string[] arguments)
    {
        command.Add(new System.CommandLine.Help.HelpOption());
        return CommandRunner.Run(command, [.. arguments.Select(word => Unabbreviated(word, command))]);
    }

    /// <summary>The originals take any beginning of a long flag that no other flag has.</summary>
    private static string Unabbreviated(string word, Command command)
    {
        string start = word.Split('=')[0];
        Option[] flags = [.. command.Options.Where(flag => flag.Name.StartsWith(start, StringComparison.Ordinal))];
        return word is ['-', '-', _, ..] && flags is [Option only] ? only.Name + word[start.Length..] : word;
    }

    /// <summary>Scripts look for a switch, and stop it, by the name of its process.</summary>
    private static void TakeName(string name)
    {
        try
        {
            using FileStream title = new("/proc/self/comm", FileMode.Open, FileAccess.Write, FileShare.ReadWrite, 0);
            title.Write(System.Text.Encoding.ASCII.GetBytes(name));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Without /proc no script can see the name either.
        }
    }
}
