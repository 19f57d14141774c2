using System.Net;
using Weft.Controller.Diagnosis;
using Weft.IO;
using Weft.Network.Documents;
using Weft.Packets;
using Weft.Switch;

namespace Weft.Network.Diagnosis;

/// <summary>A host as it is now, which need not be as the topology made it.</summary>
/// <param name="Addresses">Those of IPv4, without loopback.</param>
/// <param name="Mtu">The largest of its interfaces'.</param>
internal sealed record HostFacts(
    ImmutableArray<MacAddress> Macs, ImmutableArray<IPAddress> Addresses, int Mtu, bool Forwards);

/// <summary>How a host sends to some address.</summary>
internal sealed record HostRoute(IPAddress Source, IPAddress NextHop);

/// <summary>
/// Sends a probe from one host to another, follows it, and says what became of it. A lab and a simulation each bring
/// their hosts and their time.
/// </summary>
internal abstract class Inquiry(NetworkModel network)
{
    /// <summary>Silence for this long ends the wait. A host answers at once, or not at all.</summary>
    private const long QuietTime = 400 * Clock.Millisecond;

    /// <summary>The same if a controller may still act, and long enough for a second ARP request.</summary>
    private const long ControllerTime = 2 * Clock.Second;

    private const long MaxTime = 15 * Clock.Second;

    private readonly Dictionary<string, HostFacts> facts = [];

    public NetworkModel Network { get; } = network;

    /// <exception cref="InputException">There is no such host, or no such probe.</exception>
    public WhyReport Run(WhyRequest request, uint token, CancellationToken stop = default)
    {
        ProbePacket probe = new(request, token);
        string[] hosts = [.. Network.Topology.Hosts.Select(host => host.Name)];
        if (new[] { request.From, request.To }.Except(hosts).FirstOrDefault() is { } unknown)
        {
            throw new InputException($"there is no host '{unknown}'; {Item.Hint(unknown, hosts)}");
        }

        IPAddress target = FactsOf(request.To).Addresses.FirstOrDefault()
            ?? throw new InputException($"{request.To} has no IPv4 address, and a probe is IPv4");
        HostRoute? route = RouteOf(request.From, target);
        (string Name, P4Device Device)[] switches = [.. Network.Topology.Switches
            .Select(spec => (spec.Name, Device: DeviceOf(spec.Name)!)).Where(each => each.Device is not null)];
        Array.ForEach(switches, each => each.Device.Program?.PrepareTrace());
        ForgetNeighbours(request.From);
        ForgetNeighbours(request.To);

        Recording recording = Ask(() => new Recording(Network, probe, [request.From, request.To], switches));
        Finding? refusal;
        try
        {
            refusal = route is null ? null : Send(request.From, probe, route.Source, target);
            long end = Ask(() => Network.Clock.Now) + MaxTime;
            (string last, ProbeMessageKind kind) =
                probe.IsAnswered ? (request.From, ProbeMessageKind.Reply) : (request.To, ProbeMessageKind.Request);
            while (route is not null && refusal is null && !Ask(() => Network.Clock.Now > end || IsQuiet(recording)
                || recording.Legs.Exists(leg => leg.HasArrived && leg.To == last && leg.Message.Kind == kind)))
            {
                Wait(stop);
            }
        }
        finally
        {
            Ask(() =>
            {
                recording.Stop();
                return true;
            });
        }

        Judge judge = new(this, probe, recording.Legs);
        Finding? finding = judge.Decide(request.From, request.To, target, refusal);
        return new Reporter(this, probe).Report(request, judge.Ends, finding);
    }

    public HostFacts FactsOf(string host) =>
        facts.TryGetValue(host, out HostFacts? known) ? known : facts[host] = Inspect(host);

    /// <summary>False for a switch, and for a node on another machine.</summary>
    public bool IsHost(string node) => Network.Topology.Hosts.Any(host => host.Name == node);

    /// <summary>Runs a job where it may read switches and links.</summary>
    public abstract T Ask<T>(Func<T> job);

    /// <summary>Null for an OpenFlow switch.</summary>
    public abstract P4Device? DeviceOf(string name);

    /// <summary>Null if the host has no route.</summary>
    public abstract HostRoute? RouteOf(string host, IPAddress target);

    /// <summary>False if a sound reply is known not to have reached the sender's socket.</summary>
    public virtual bool HasTakenReply(ProbePacket probe) => true;

    protected abstract HostFacts Inspect(string host);

    /// <summary>Has a host forget what ARP has taught it, so that the probe shows that exchange too.</summary>
    protected virtual void ForgetNeighbours(string host)
    {
    }

    /// <summary>Null, or why the host would not send it.</summary>
    protected abstract Finding? Send(string host, ProbePacket probe, IPAddress source, IPAddress target);

    /// <summary>Lets some milliseconds pass.</summary>
    protected abstract void Wait(CancellationToken stop);

    protected static Finding TooLongFor(string host, ProbePacket probe) => new(
        Cause.TooLong, host, $"its {IpHeader.IPv4Bytes + probe.Length} bytes are more than the MTU of {host} allows",
        "raise the link's 'mtu', or send less");

    private bool IsQuiet(Recording recording) =>
        Network.Clock.Now - recording.LatestEvent > (recording.HasLeft ? ControllerTime : QuietTime)
        && !recording.IsBusy;
}
