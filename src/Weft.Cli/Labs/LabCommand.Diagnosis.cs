using System.CommandLine;
using Weft.Network.Diagnosis;

namespace Weft.Cli.Labs;

internal sealed partial class LabCommand
{
    private const int Interrupted = 130;

    /// <summary>The word that asks the lab for what a flag says, if that is set.</summary>
    private static string[] WordOf(ParseResult parsed, Option<bool> flag) =>
        parsed.GetValue(flag) ? [flag.Name.TrimStart('-')] : [];

    private Command Why()
    {
        Argument<string> from = Node("FROM", "The host that sends."), to = Node("TO", "The host that is to answer.");
        Option<int?> tcp = NumberOption.Create("--tcp", 1, ushort.MaxValue, "Send a SYN to this port, and no ping.");
        Option<int?> udp = NumberOption.Create("--udp", 1, ushort.MaxValue, "Send a datagram to this port.");
        tcp.HelpName = udp.HelpName = "PORT";
        Option<int?> size = NumberOption.Create(
            "--size", ProbePacket.MinSize, ProbePacket.MaxSize, "Bytes of data, as with ping -s. Default: 56.");
        Option<bool> trace = new("--trace") { Description = "Also show every step that each switch takes." };
        Command command = new("why", """
            Send a probe, follow it through every switch, and say where and why it is lost. Exit with 1 if it is.

            Example: weft lab why h1 h2 --tcp 80
            """) { from, to, tcp, udp, size, trace };
        JsonFlag json = new(command);
        command.SetAction(parsed => parsed.GetValue(tcp) is not null && parsed.GetValue(udp) is not null
            ? throw new UsageException($"give {tcp.Name} or {udp.Name}, and not both")
            : Ask(parsed, json.AddTo(parsed,
            [
                "why", parsed.GetRequiredValue(from), parsed.GetRequiredValue(to), $"{parsed.GetValue(tcp)}",
                $"{parsed.GetValue(udp)}", $"{parsed.GetValue(size)}", .. WordOf(parsed, trace),
            ])).ExitCode);
        return command;
    }

    private Command Trace()
    {
        Argument<string> node = Node("SWITCH", "Default: all.", isOptional: true);
        Option<bool> dropped = new("--dropped") { Description = "Only packets that a switch drops." };
        Option<string?> filter = new("--filter")
        {
            Description = "Only frames that match, in tcpdump's words, such as 'tcp port 80 and host h1'.",
            HelpName = "EXPR",
        };
        Option<int?> count =
            NumberOption.Create("--count", 1, int.MaxValue, "End after this many packets, and not at Ctrl-C.");
        count.Aliases.Add("-c");
        Command command = new("trace", """
            Show each step that live packets take through the programs, with its line in the source.

            Example: weft lab trace s1 --dropped --filter icmp -c 1
            """) { node, dropped, filter, count };
        JsonFlag json = new(command);
        command.SetAction(parsed => Follow(parsed, json.AddTo(parsed,
        [
            "trace", parsed.GetValue(node) ?? "", parsed.GetValue(filter) ?? "", $"{parsed.GetValue(count)}",
            .. WordOf(parsed, dropped),
        ]), isEndless: parsed.GetValue(count) is null));
        return command;
    }

    private Command Log()
    {
        Argument<string> node = Node("SWITCH", "Default: all, and the lab itself.", isOptional: true);
        Option<bool> follow = new("--follow", "-f") { Description = "Keep printing new lines until Ctrl-C." };
        Command command = new("log", """
            Show what the programs have written with log_msg, their failed assertions, and the lab's warnings.

            Example: weft lab log s1 --follow
            """) { node, follow };
        JsonFlag json = new(command);
        command.SetAction(parsed => Follow(
            parsed, json.AddTo(parsed, ["log", parsed.GetValue(node) ?? "", .. WordOf(parsed, follow)]),
            isEndless: parsed.GetValue(follow)));
        return command;
    }

    /// <summary>For output that ends well at Ctrl-C, or when the reader of a pipe has gone.</summary>
    private int Follow(ParseResult parsed, string[] request, bool isEndless) =>
        !isEndless ? Ask(parsed, request).ExitCode
        : Record(parsed, request, path: null) is not Interrupted and int code ? code
        : CommandRunner.Done;
}
