using System.Numerics;
using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Commands;

/// <summary>Commands on multicast groups and mirroring sessions.</summary>
internal static class ReplicationCommands
{
    private const string Members = "<port>... [| <lag>...]";
    private const string Integer = SwitchCommands.Integer;

    public static readonly Command[] All =
    [
        new("mc_mgrp_create", "<group>", "Add an empty multicast group.", line =>
        {
            line.Print($"Creating multicast group {Group(line.Exactly(1))}");
            line.Send(new CreateMulticastGroup(Group(line)));
        }),
        new("mc_mgrp_destroy", "<group>", "Delete a multicast group.", line =>
        {
            line.Print($"Destroying multicast group {Group(line.Exactly(1))}");
            line.Send(new DestroyMulticastGroup(Group(line)));
        }),
        new("mc_node_create", $"<rid> {Members}", "Add a node: ports that get a copy with this egress_rid.", line =>
        {
            int rid = line.AtLeast(1).Int(0, "rid");
            (string ports, string lags) = Maps(line);
            line.Print($"Creating node with rid {rid} , port map {ports} and lag map {lags}");
            line.Print($"node was created with handle {line.Send(new CreateNode(rid, ports, lags))}");
        }),
        new("mc_node_update", $"<node> {Members}", "Replace a node's ports.", line =>
        {
            int node = Node(line.AtLeast(2), 0);
            (string ports, string lags) = Maps(line);
            line.Print($"Updating node {node} with port map {ports} and lag map {lags}");
            line.Send(new UpdateNode(node, ports, lags));
        }),
        new("mc_node_associate", "<group> <node>", "Put a node into a group.", line =>
        {
            (int group, int node) = (Group(line.Exactly(2)), Node(line, 1));
            line.Print($"Associating node {node} to multicast group {group}");
            line.Send(new AssociateNode(group, node));
        }),
        new("mc_node_dissociate", "<group> <node>", "Take a node out of a group.", line =>
        {
            (int group, int node) = (Group(line.Exactly(2)), Node(line, 1));
            line.Print($"Dissociating node {node} from multicast group {group}");
            line.Send(new DissociateNode(group, node));
        }),
        new("mc_node_destroy", "<node>", "Delete a node.", line =>
        {
            line.Print($"Destroying node {Node(line.Exactly(1), 0)}");
            line.Send(new DestroyNode(Node(line, 0)));
        }),
        new("mc_set_lag_membership", "<lag> <port>...", "Set the ports of a link aggregation group.", line =>
        {
            short lag = (short)line.AtLeast(2).Number(0, "lag index", short.MinValue, short.MaxValue);
            string ports = Map(line.Words[1..], "lag");
            line.Print($"Setting lag membership: {lag} <- {ports}");
            line.Send(new SetLagMembership(lag, ports));
        }),
        new("mc_dump", "", "Show multicast groups, their nodes, and link aggregation groups.", Dump),
        new("mirroring_add", "<session> <port>", "Send a session's clones to a port.", line => line.Send(
            new AddMirrorSession(Session(line.Exactly(2)), new(Port(line), null)))),
        new("mirroring_add_mc", "<session> <group>", "Send a session's clones to a multicast group.", line => line.Send(
            new AddMirrorSession(Session(line.Exactly(2)), new(null, line.Int(1, "mgrp", Integer))))),
        new("mirroring_delete", "<session>", "Delete a session.",
            line => line.Send(new DeleteMirrorSession(Session(line.Exactly(1))))),
        new("mirroring_get", "<session>", "Show a session.", line =>
        {
            MirrorConfig config = line.Send(new GetMirrorSession(Session(line.Exactly(1))));
            line.Print($"MirroringSessionConfig(port={(object?)config.Port ?? "None"}, "
                + $"mgid={(object?)config.Group ?? "None"})");
        }),
    ];

    /// <summary>PSA's own ports, such as 0xfffffffa, need all 32 bits.</summary>
    private static int Port(CommandLine line) =>
        (int)(long)line.Number(1, "egress_port", int.MinValue, uint.MaxValue, Integer);

    private static int Group(CommandLine line) => line.Int(0, "multicast group id");

    private static int Node(CommandLine line, int index) => line.Int(index, "node handle");

    private static int Session(CommandLine line) => line.Int(0, "mirror_id", Integer);

    private static (string Ports, string Lags) Maps(CommandLine line) =>
        Array.IndexOf(line.Words, "|") is > 0 and int bar
            ? (Map(line.Words[1..bar], "port"), Map(line.Words[(bar + 1)..], "lag"))
            : (Map(line.Words[1..], "port"), "");

    private static string Map(string[] words, string kind)
    {
        HashSet<int> numbers = [];
        foreach (string word in words)
        {
            if (!Literals.TryNumber(word, out BigInteger number) || number < 0 || number >= PortMap.Size)
            {
                throw CommandException.Error(
                    $"'{word}' is not a valid {kind} number",
                    $"a {kind} is a number from 0 to {PortMap.Size - 1}, not {CommandException.Quote(word)}");
            }

            if (!numbers.Add((int)number))
            {
                throw CommandException.Error($"Found duplicate {kind} number '{number}'", $"{number} is given twice");
            }
        }

        return PortMap.Format(numbers);
    }

    private static void Dump(CommandLine line)
    {
        MulticastDump dump = MulticastDump.Parse(line.Send(new GetMulticastEntries()));
        Dictionary<int, MulticastDump.Node> nodes = dump.Nodes.ToDictionary(node => node.Handle);
        line.Print([DumpCommands.SectionRule, "MC ENTRIES"]);
        foreach (MulticastDump.Set group in dump.Groups)
        {
            line.Print([DumpCommands.ItemRule, $"mgrp({group.Id})"]);
            line.Print(group.Members.Select(handle => nodes[handle]).Select(node =>
                $"  -> (L1h={node.Handle}, rid={node.Rid}) -> (ports={List(node.Ports)}, lags={List(node.Lags)})"));
        }

        line.Print([DumpCommands.SectionRule, "LAGS"]);
        line.Print(dump.Lags.Select(lag => $"lag({lag.Id}) -> ports={List(lag.Members)}"));
        line.Print(DumpCommands.SectionRule);

        static string List(int[] numbers) => $"[{string.Join(", ", numbers)}]";
    }
}
