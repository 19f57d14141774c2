using System.CommandLine;
using Weft.Bmv2Json;

namespace Weft.Cli.Shims;

/// <summary>
/// The switch that <c>weft switch</c> stands in for, which decides what it serves without being asked.
/// </summary>
internal enum Original { SimpleSwitch, SimpleSwitchGrpc, Stratum }

/// <summary>
/// <c>weft as NAME ...</c>, which is what a shim runs: Weft under the name and flags of another tool.
/// </summary>
internal static class Originals
{
    public const string Verb = "as";

    /// <summary>Set by a shim that was written with <c>--listen</c>.</summary>
    public const string ListenVariable = "WEFT_SHIM_LISTEN";

    /// <summary>The release of BMv2 whose interfaces Weft follows. Scripts compare this number.</summary>
    private const string FollowedVersion = "1.15.5";

    public static ImmutableArray<string> Names { get; } =
    [
        "p4c", "p4c-bm2-ss", "p4c-bm2-psa", "simple_switch", "simple_switch_grpc", "simple_switch_CLI", "psa_switch",
        "psa_switch_CLI", StratumArguments.Tool,
    ];

    public static string Product => $"Weft {typeof(Originals).Assembly.GetName().Version?.ToString(3)}";

    /// <summary>Where a server listens that is given no address. The originals listen on every address.</summary>
    public static string DefaultHost(Original? original) =>
        original is not null && Environment.GetEnvironmentVariable(ListenVariable) is [_, ..] host ? host : "127.0.0.1";

    public static int Run(string name, string[] arguments)
    {
        if (name.StartsWith("p4c", StringComparison.Ordinal))
        {
            return CommandRunner.Guard(() => P4cShim.Run(name, arguments));
        }

        if (name.EndsWith("_CLI", StringComparison.Ordinal))
        {
            return Run(CliCommand.Create(name, asOriginal: true), arguments);
        }

        if (name == StratumArguments.Tool)
        {
            return CommandRunner.Guard(() => RunStratum(new StratumArguments(arguments)));
        }

        if (arguments.FirstOrDefault(word => word is "-v" or "--version" or "--json-version") is { } question)
        {
            Console.WriteLine(question == "--json-version"
                ? $"{Format.MajorVersion}.{Format.MinorVersion}"
                : $"{FollowedVersion} ({Product})");
            return CommandRunner.Done;
        }

        SetProcessName(name);
        Original original = name == "simple_switch_grpc" ? Original.SimpleSwitchGrpc : Original.SimpleSwitch;
        return Run(new SwitchCommand(name, original), [.. arguments.Where(word => word != "--")]);
    }

    private static int RunStratum(StratumArguments arguments)
    {
        if (arguments.IsOn("help") || arguments.IsOn("version"))
        {
            Console.WriteLine(arguments.IsOn("help") ? StratumArguments.Usage : $"{StratumArguments.Tool} ({Product})");
            return CommandRunner.Done;
        }

        if (arguments.Ignored.Any())
        {
            Console.Error.WriteLine($"weft: these flags have no effect: -{string.Join(", -", arguments.Ignored)}");
        }

        SetProcessName(StratumArguments.Tool);
        return CommandRunner.Run(
            new SwitchCommand(StratumArguments.Tool, Original.Stratum, arguments),
            [.. arguments.ForSwitch(DefaultHost(Original.Stratum))]);
    }

    private static int Run(Command command, string[] arguments)
    {
        command.Add(new System.CommandLine.Help.HelpOption());
        return CommandRunner.Run(command, [.. arguments.Select(word => ExpandAbbreviation(word, command))]);
    }

    /// <summary>The originals take any beginning of a long flag that no other flag has.</summary>
    private static string ExpandAbbreviation(string word, Command command)
    {
        string start = word.Split('=')[0];
        Option[] flags = [.. command.Options.Where(flag => flag.Name.StartsWith(start, StringComparison.Ordinal))];
        return word is ['-', '-', _, ..] && flags is [Option only] ? only.Name + word[start.Length..] : word;
    }

    /// <summary>Scripts look for a switch, and stop it, by the name of its process.</summary>
    private static void SetProcessName(string name)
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
