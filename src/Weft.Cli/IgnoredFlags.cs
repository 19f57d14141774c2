using System.CommandLine;

namespace Weft.Cli;

/// <summary>The flags of BMv2 that Weft ignores. Each is accepted, with one line that says so.</summary>
internal sealed class IgnoredFlags
{
    private const string UseTraces = "use --log-console or 'weft trace'";
    private const string UseInterfaces = "packets come only from interfaces and --use-files";
    private const string NoLimit = "Weft's own limit is higher than BMv2's";

    private readonly (Option Flag, string Why)[] flags =
    [
        (new Option<string>("--nanolog"), $"there is no event log; {UseTraces}"),
        (new Option<bool>("--debugger"), $"there is no debugger; {UseTraces}"),
        (new Option<string>("--debugger-addr"), $"there is no debugger; {UseTraces}"),
        (new Option<string>("--packet-in"), UseInterfaces),
        (new Option<string>("--dp-grpc-server-addr"), UseInterfaces),
        (new Option<string>("--max-port-count"), "ports are numbered from 0 to 511"),
        (new Option<string>("--max-mc-groups"), NoLimit),
        (new Option<string>("--max-l1-entries"), NoLimit),
        (new Option<string>("--max-l2-entries"), NoLimit),
    ];

    public IgnoredFlags(Command command)
    {
        foreach ((Option flag, _) in flags)
        {
            flag.Hidden = true;
            command.Add(flag);
        }
    }

    public IEnumerable<string> Notices(ParseResult parsed) => flags
        .Where(each => parsed.GetResult(each.Flag) is { Implicit: false })
        .Select(each => $"{each.Flag.Name} has no effect: {each.Why}");
}
