using System.Net;
using Weft.Packets;
using Weft.Switch.Tracing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Weft.Network.Diagnosis;

/// <summary>Goes through a probe's messages in their order, and finds the first that did not do its job.</summary>
internal sealed class Judge(Inquiry inquiry, ProbePacket probe, List<Leg> legs)
{
    /// <summary>Asking a real host for its addresses takes some milliseconds.</summary>
    private const int MaxInspected = 64;

    private readonly NetworkModel network = inquiry.Network;

    /// <summary>The last leg of each message's way, so far as it matters.</summary>
    public List<Leg> Ends { get; } = [];

    /// <summary>Null if the probe got through.</summary>
    /// <param name="refusal">Why the first host would not send it, if so.</param>
    public Finding? Decide(string from, string to, IPAddress target, Finding? refusal)
    {
        Finding? finding = refusal ?? Follow(ProbeMessageKind.Request, from, to, target);
        if (finding is null && probe.IsAnswered)
        {
            Leg request = Ends[^1];
            IPAddress source = SourceOf(request);
            finding = Follow(ProbeMessageKind.Reply, to, from, source)
                ?? (inquiry.HasTakenReply(probe) ? null : Silent(from, "did not hand it to the sender"));
            if (finding is not null && !source.Equals(SourceOf(request.Way()[0])))
            {
                finding = finding with { Reason = $"{finding.Reason} (the request's source had become {source})" };
            }
        }

        return finding is null ? null : inquiry.Ask(() => Cut(from, to)) ?? finding;
    }

    private static IPAddress SourceOf(Leg leg) => Addresses.Ip(
        ReadUInt32BigEndian(leg.Frame.AsSpan(Ethernet.PayloadOf(leg.Frame).Start + HostRules.SourceOffset)));

    private static Finding Silent(string host, string what) => new(
        Cause.HostSilent, host, $"{host} got a sound frame, and {what}",
        $"look at the firewall, the routes and the sysctls of {host}");

    /// <summary>If no working links join the hosts, nothing else matters.</summary>
    private Finding? Cut(string from, string to)
    {
        if (new Distances(network.Links.Where(link => link.IsUp), to).Reach(from))
        {
            return null;
        }

        Distances near = new(network.Links.Where(link => link.IsUp), from), far = new(network.Links, to);
        Wire? wire = network.Links.SelectMany(link => link.Wires)
            .Where(wire => near.Reach(wire.From.Node) && !near.Reach(wire.To.Node) && far.Reach(wire.To.Node))
            .MinBy(wire => far[wire.To.Node]);
        return wire is not null ? WayBlame.LinkDown(network, wire)
            : network.Topology.Site is not null ? null
            : new(Cause.NotConnected, from, $"no links lead from {from} to {to}", "add one to the topology");
    }

    /// <summary>Follows the request or the reply, from one Linux router to the next if there are any.</summary>
    private Finding? Follow(ProbeMessageKind kind, string host, string goal, IPAddress address)
    {
        for (HashSet<string> passed = []; passed.Add(host);)
        {
            Leg? first = legs.Find(leg => leg.Previous is null && leg.From == host && leg.Message.Kind == kind);
            if (inquiry.RouteOf(host, address) is not { } route)
            {
                return new(
                    Cause.NoRoute, host, $"{host} has no route to {address}",
                    $"give {host} a 'gateway', or an address in the same subnet");
            }

            Finding? unresolved = Resolve(host, route.NextHop, isResolved: first is not null);
            if (first is null)
            {
                return unresolved ?? (Ends is [.., Leg got]
                    ? new FrameBlame(inquiry, probe, got).AtSilentHost() ?? Silent(host, "sent nothing for it")
                    : new(Cause.HostSilent, host, $"{host} sent nothing", $"look at the firewall of {host}"));
            }

            WayBlame way = Show(first, goal);
            Leg end = Ends[^1];
            if (!end.HasArrived || !inquiry.IsHost(end.To))
            {
                return way.Explain(end);
            }

            HostFacts facts = inquiry.FactsOf(end.To);
            FrameBlame frame = new(inquiry, probe, end);
            if (end.To == goal)
            {
                return frame.AtHost(route.NextHop, isRouter: false);
            }

            bool isAddressed = facts.Macs.Contains(MacAddress.Read(end.Frame));
            if (!facts.Forwards)
            {
                return (isAddressed ? frame.AtOtherHost(route.NextHop, goal) : null) ?? way.Explain(end);
            }

            if (frame.AtHost(route.NextHop, isRouter: true) is { } finding)
            {
                return finding;
            }

            host = end.To;
        }

        return new(Cause.Loop, host, $"the hosts' routes lead it back to {host}", $"fix the routes to {address}");
    }

    /// <summary>Follows a host's ARP exchange, if there was one.</summary>
    private Finding? Resolve(string host, IPAddress sought, bool isResolved)
    {
        List<Leg> requests = legs.FindAll(leg => leg.Previous is null && leg.From == host
            && (leg.Message.Kind, leg.Message.Sought) == (ProbeMessageKind.ArpRequest, Addresses.Number(sought)));
        if (requests.Count == 0)
        {
            return null;
        }

        Leg request = isResolved ? requests[^1] : requests[0];
        Leg? reply = legs.Skip(legs.IndexOf(request)).FirstOrDefault(leg =>
            leg is { Previous: null, Message.Kind: ProbeMessageKind.ArpReply }
            && leg.Message.Question == request.Message);
        if (reply is not null)
        {
            Show(request, reply.From);
            WayBlame back = Show(reply, host);
            return isResolved ? null : ExplainArp(back, host, "did not learn from it");
        }

        if (isResolved)
        {
            return null;
        }

        string? owner = network.Topology.Hosts.OrderBy(spec => !spec.Address.Equals(sought)).Select(spec => spec.Name)
            .Where(name => name != host).Take(MaxInspected)
            .FirstOrDefault(name => inquiry.FactsOf(name).Addresses.Contains(sought));
        string remedy = $"give {host} its MAC address under 'neighbours'";
        WayBlame there = Show(request, owner ?? request.To);
        if (owner is null)
        {
            return !request.HasArrived ? there.Explain(request) : new(
                Cause.ArpUnanswered, host, $"no host has the address {sought}, and no switch answered for it",
                $"{remedy}, or fix the address, prefix length or gateway of {host}");
        }

        Finding finding = ExplainArp(there, owner, "did not answer");
        return finding.Cause is Cause.NoEgressPort or Cause.HeaderNotParsed or Cause.TableMiss or Cause.Dropped
            ? finding with
            {
                Cause = Cause.ArpUnanswered,
                Advice = $"{finding.Advice}; or, if the program is not meant to forward ARP, {remedy}",
            }
            : finding;
    }

    private Finding ExplainArp(WayBlame way, string goal, string failure) =>
        Ends[^1] is var end && end.HasArrived && end.To == goal
            ? new FrameBlame(inquiry, probe, end).AtHost(null, isRouter: false) ?? Silent(goal, failure)
            : way.Explain(end);

    /// <summary>Adds to <see cref="Ends"/> the copy that arrived, or else the one that came nearest.</summary>
    private WayBlame Show(Leg first, string goal)
    {
        Distances distances = inquiry.Ask(() => new Distances(network.Links.Where(link => link.IsUp), goal));
        distances = distances.Reach(first.From) ? distances : new Distances(network.Links, goal);
        List<Leg> tree = first.Tree();
        Leg? end = tree.Where(leg => leg.HasArrived && leg.To == goal)
            .MinBy(leg => HostRules.CheckFrame(leg.Frame) is not null) ?? tree.Find(leg => leg.HasLooped);
        if (end is null)
        {
            end = tree.Where(leg => leg.HasArrived).MinBy(leg => distances[leg.To]) ?? first;
            while (end.Next.MinBy(leg => distances[leg.To]) is { } next && (distances[next.To] < distances[end.To]
                || !end.Steps.Exists(step => step.Kind is TraceKind.Drop or TraceKind.Copy)))
            {
                end = next;
            }
        }

        Ends.Add(end);
        return new WayBlame(inquiry, probe, distances);
    }
}
