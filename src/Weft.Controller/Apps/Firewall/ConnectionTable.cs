using System.Net;
using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Firewall;

/// <summary>
/// The reactive allow-list: judges inspected SYNs, opens their connections, and drops those that close or fall idle.
/// </summary>
internal sealed class ConnectionTable(NetworkController controller, FirewallApp app, Placement placement)
{
    /// <summary>Two entries each, in what <see cref="Policy.MaxEntries"/> leaves of a table.</summary>
    public const int MaxConnections = 16_384;

    /// <summary>So that one host cannot take all of them.</summary>
    public const int MaxOfOneClient = 4096;

    /// <summary>A packet-out to this group goes through the switch's tables.</summary>
    private const int ReinjectGroup = 0xFFFE;

    /// <summary>A connection closes at most this fraction of the idle timeout late.</summary>
    private const int PollsPerTimeout = 4;

    /// <summary>A second's worth from four ports. Past it a SYN is dropped, and its client sends it again.</summary>
    private const int MaxWaiting = 4096;

    /// <summary>The idle timeout of a connection that has closed. The last ACK and a repeated FIN pass.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(2);

    private readonly Dictionary<string, Connection> open = [];
    private readonly Dictionary<(IPEndPoint Client, IPEndPoint Server), List<Connection>> byEnds = [];
    private readonly Dictionary<IPAddress, int> byClient = [];
    private readonly Dictionary<string, Hits> judged = [];
    private readonly Signal arrived = new();
    private List<(ReceivedPacket Packet, Connection Asked)> waiting = [];
    private string? lastProblem;

    public IReadOnlyCollection<Connection> All => open.Values;

    public long Opened { get; private set; }

    /// <summary>By the allow-list, or for want of room.</summary>
    public long Refused { get; private set; }

    private Policy Policy => app.Policy;

    /// <summary>The SYNs on which a rule of the allow-list has decided.</summary>
    public Hits HitsOf(UserRule rule) => judged.GetValueOrDefault(rule.Id);

    public void Start()
    {
        controller.Intents.All<StoredConnection>(Connection.Prefix).ForEach(stored => Add(Connection.Of(stored)));
        Follow(EndedBy(Policy));
        controller.Every(controller.Options.Interval, "closing idle connections", CloseIdleAsync);
        controller.Repeat(arrived.WaitAsync, "opening connections", () => controller.ChangeAsync(OpenWaitingAsync));
    }

    /// <returns>Whether the frame is a SYN that a rule inspects, or a segment of an open connection.</returns>
    public bool Receive(ReceivedPacket packet, Func<IPAddress, List<string>> domainsOf)
    {
        if (Segment.Parse(packet.Frame.Span) is not { } segment)
        {
            return false;
        }

        List<Connection> own =
        [
            .. byEnds.GetValueOrDefault((segment.From, segment.To)) ?? [],
            .. byEnds.GetValueOrDefault((segment.To, segment.From)) ?? [],
        ];
        own.ForEach(each => each.Follow(segment));
        (PortId at, Syn syn) = (new(packet.Switch.Name, packet.Port), new(segment.From, segment.To));
        if (!TcpFlags.Opening.Matches(segment.Flags) || Policy.InspectorOf(at, syn) is null)
        {
            return own.Count > 0;
        }

        if (waiting.Count < MaxWaiting)
        {
            waiting.Add((packet, new Connection(at, syn with { Domains = domainsOf(syn.Server.Address) })));
            arrived.Raise();
        }
        else
        {
            Refused++;
        }

        return true;
    }

    /// <returns>Both directions of each together, in order.</returns>
    public async Task<IEnumerable<Hits>> CountAsync(IReadOnlyList<Connection> connections) =>
        (await placement.CountAsync([.. connections.SelectMany(each => each.Rules)])).Chunk(2)
            .Select(pair => pair[0] + pair[1]);

    /// <summary>The connections that a policy would not open.</summary>
    public List<Connection> EndedBy(Policy next) => [.. All.Where(each => next.InspectorOf(each.At, each.Syn) is null
        || next.AllowListRuleOf(each.At, each.Syn)?.Rule.Action != RuleAction.Open)];

    /// <summary>For a policy that has come into force, before the next plan.</summary>
    public void Follow(List<Connection> ended)
    {
        ended.ForEach(Remove);
        foreach (Connection each in All)
        {
            each.OpenUnder(Policy.InspectorOf(each.At, each.Syn)!);
        }

        foreach (string gone in judged.Keys.Except(Policy.Rules.Select(rule => rule.Id)).ToList())
        {
            judged.Remove(gone);
        }
    }

    private static PacketOut Reinjected(ReceivedPacket packet)
    {
        Schema schema = packet.Switch.Schema;
        PacketOut again = schema.PacketOut(packet.Port, packet.Frame.Span);
        uint group = schema.Info.ControllerPacketMetadata.Single(header => header.Preamble.Name == "packet_out")
            .Metadata.Single(field => field.Name == "mcast_grp").Id;
        again.Metadata.Single(field => field.MetadataId == group).Value = Schema.Bytes(ReinjectGroup);
        return again;
    }

    /// <summary>All SYNs that have come during one write to the store share the next.</summary>
    private async Task<bool> OpenWaitingAsync()
    {
        (List<(ReceivedPacket Packet, Connection Asked)> batch, waiting) = (waiting, []);
        List<Connection> added = [];
        List<ReceivedPacket> admitted =
            [.. batch.Where(each => Admit(each.Packet, each.Asked, added)).Select(each => each.Packet)];
        if (added.Count > 0 && !await TryCommitAsync(added.Select(each => IntentChange.Put(each.Key, each.Stored))))
        {
            Close(added);
            Refused += added.Count;
            return false;
        }

        Opened += added.Count;
        List<ManagedSwitch> switches = placement.Switches;
        ForEachEntry(added, (at, entry) => at.Declarations.Put(app, entry));
        controller.Run("sending a SYN on", async _ =>
        {
            // The entries must be written before the server's SYN-ACK arrives.
            foreach (ManagedSwitch each in switches)
            {
                await each.WrittenAsync();
            }

            admitted.FindAll(packet => packet.Switch.Can(Capability.Firewall))
                .ForEach(packet => packet.Switch.Send(Reinjected(packet)));
        });
        return true;
    }

    private bool Admit(ReceivedPacket packet, Connection asked, List<Connection> added)
    {
        if (open.ContainsKey(asked.Key))
        {
            return true;
        }

        UserRule? judge = Policy.AllowListRuleOf(asked.At, asked.Syn);
        if (judge is not null)
        {
            judged[judge.Id] = HitsOf(judge) + new Hits(1, packet.Frame.Length);
        }

        if (judge?.Rule.Action != RuleAction.Open || Policy.InspectorOf(asked.At, asked.Syn) is not { } inspector
            || !HasRoomFor(asked.Syn.Client.Address))
        {
            Refused++;
            return false;
        }

        asked.OpenUnder(inspector);
        Add(asked);
        added.Add(asked);
        return true;
    }

    private bool HasRoomFor(IPAddress client) =>
        open.Count >= MaxConnections ? ReportProblem($"{MaxConnections} connections are open, so new ones are refused")
        : byClient.GetValueOrDefault(client) < MaxOfOneClient
            || ReportProblem($"a host has {MaxOfOneClient} connections open, so its new ones are refused");

    private async Task CloseIdleAsync()
    {
        TimeProvider time = controller.Time;
        long now = time.GetTimestamp();
        TimeSpan TimeoutOf(Connection each) =>
            each.HasClosed && Linger < Policy.IdleTimeout ? Linger : Policy.IdleTimeout;

        // An unreachable switch may still be forwarding, so its connections do not count as idle.
        bool IsWatched(Connection each) => controller.Network.Switch(each.At.Switch) is null or { IsConnected: true };
        List<Connection> due =
        [
            .. All.Where(each =>
                time.GetElapsedTime(each.Polls.Last, now) >= TimeoutOf(each) / PollsPerTimeout && IsWatched(each)),
        ];
        if (due.Count == 0)
        {
            return;
        }

        foreach ((Connection each, Hits hits) in due.Zip(await CountAsync(due)))
        {
            (each.Polls, each.Packets) = ((now, hits.Packets == each.Packets ? each.Polls.Active : now), hits.Packets);
        }

        List<Connection> idle =
            due.FindAll(each => time.GetElapsedTime(each.Polls.Active, now) >= TimeoutOf(each) && IsWatched(each));
        await controller.ChangeAsync(async () =>
        {
            idle.RemoveAll(each => open.GetValueOrDefault(each.Key) != each);
            if (idle.Count > 0 && await TryCommitAsync(idle.Select(each => IntentChange.Delete(each.Key))))
            {
                Close(idle);
            }

            return true;
        });
    }

    private async Task<bool> TryCommitAsync(IEnumerable<IntentChange> changes)
    {
        try
        {
            await controller.Intents.CommitAsync([.. changes]);
            return true;
        }
        catch (Refusal refusal)
        {
            return ReportProblem($"connections cannot be opened or closed: {refusal.Message}");
        }
    }

    /// <summary>Logs a problem once, however many SYNs meet it.</summary>
    private bool ReportProblem(string problem)
    {
        if (problem != lastProblem)
        {
            controller.Journal.Add($"firewall: {lastProblem = problem}");
        }

        return false;
    }

    private void Close(List<Connection> connections)
    {
        connections.ForEach(Remove);
        ForEachEntry(connections, (at, entry) => at.Declarations.Remove(app, entry));
    }

    private void ForEachEntry(List<Connection> connections, Action<ManagedSwitch, Entity> use)
    {
        foreach (ManagedSwitch at in placement.Switches)
        {
            foreach (Entity entry in connections.SelectMany(each => each.Rules)
                .SelectMany(rule => placement.EntriesOf(rule, at)))
            {
                use(at, entry);
            }
        }
    }

    private void Add(Connection connection)
    {
        long now = controller.Time.GetTimestamp();
        (open[connection.Key], connection.Polls) = (connection, (now, now));
        (IPEndPoint, IPEndPoint) ends = (connection.Syn.Client, connection.Syn.Server);
        (byEnds.GetValueOrDefault(ends) ?? (byEnds[ends] = [])).Add(connection);
        byClient[connection.Syn.Client.Address] = byClient.GetValueOrDefault(connection.Syn.Client.Address) + 1;
    }

    private void Remove(Connection connection)
    {
        (IPEndPoint, IPEndPoint) ends = (connection.Syn.Client, connection.Syn.Server);
        if (byEnds.GetValueOrDefault(ends) is { } same && same.Remove(connection) && same.Count == 0)
        {
            byEnds.Remove(ends);
        }

        if (open.Remove(connection.Key) && --byClient[connection.Syn.Client.Address] == 0)
        {
            byClient.Remove(connection.Syn.Client.Address);
        }
    }
}
