using Weft.Controller.Apps;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Entity = P4.V1.Entity;

namespace Weft.Controller.Discovery;

/// <summary>
/// Finds links: two ports are joined while each hears the other's LLDP. A host hears only its own port's frames, and
/// can neither make others nor get one past its switch. Where LLDP cannot run, the inventory's cables count.
/// </summary>
internal sealed class LinkDiscovery : App
{
    /// <summary>A link that is silent for this many intervals has failed.</summary>
    private const double Lifetime = 3.5;

    /// <summary>
    /// A link whose LLDP is late is probed this often per interval, so congestion does not remove it.
    /// </summary>
    private const int Tries = 4;

    private readonly Dictionary<PortId, (PortId By, long Tick)> heard = [];
    private readonly HashSet<PortId> hostPorts;
    private readonly HashSet<Link> known = [];
    private readonly Cabling cabling;

    /// <summary>Links age by probe rounds and not by time, so a controller that stalls loses no link.</summary>
    private long ticks;

    public LinkDiscovery(NetworkController controller)
        : base(controller, "discovery")
    {
        hostPorts = [.. controller.Inventory.Hosts.Select(host => host.Place).OfType<PortId>()];
        cabling = new Cabling(Network, controller.Inventory.Links);
        Survey = new Survey(Network, cabling, (int)(Lifetime * Tries));
    }

    public Survey Survey { get; }

    /// <summary>How many intervals it has probed for. This stands still while the controller does.</summary>
    public double Intervals => (double)ticks / Tries;

    /// <summary>LLDP frames that were not the controller's, or came too late.</summary>
    public long Rejected { get; private set; }

    private TimeSpan Interval => Controller.Options.Interval;

    public override void Start() => Controller.Every(Interval / Tries, "link discovery", () =>
    {
        Tick();
        return Task.CompletedTask;
    });

    public override void Plan(Plan plan)
    {
        foreach (ManagedSwitch each in Network.Switches)
        {
            EntitiesOf(each).ToList().ForEach(entity => plan.Add(each, entity));
        }
    }

    /// <summary>For a switch that has just been reached, which is probed without waiting for any plan.</summary>
    public void StartProbing(ManagedSwitch arrived, bool hasNewProgram)
    {
        if (hasNewProgram)
        {
            cabling.ForgetProofs(arrived.Name);
        }

        FollowCabling(arrived);
        EntitiesOf(arrived).ToList().ForEach(entity => Declare(arrived, entity));
        Controller.Run("link discovery", async _ =>
        {
            await arrived.WrittenAsync();
            arrived.Ports.Values.ToList().ForEach(port => Probe(arrived, port));
        });
    }

    public void PortChanged(ManagedSwitch at, SwitchPort port)
    {
        if (!port.IsUp && Network.LinkAt(new(at.Name, port.Number)) is { } link)
        {
            RemoveLink(link, "is down");
        }

        FollowCabling(at);
        Probe(at, port);
    }

    public override bool Receive(ReceivedPacket packet)
    {
        if (!Lldp.Is(packet.Frame.Span))
        {
            return false;
        }

        PortId here = new(packet.Switch.Name, packet.Port);
        if (Lldp.Read(packet.Frame.Span, Controller.Options.Secret) is not (PortId from, long stamp)
            || Controller.Time.GetElapsedTime(stamp) > Interval * Lifetime || from == here || hostPorts.Contains(here))
        {
            Rejected++;
        }
        else if (Network.PortAt(from) is { IsUp: true } && Network.PortAt(here) is { IsUp: true } port)
        {
            Hear(new Link(from, here), () => Probe(packet.Switch, port));
        }

        return true;
    }

    private static IEnumerable<Entity> EntitiesOf(ManagedSwitch at)
    {
        if (at.Schema.HasTable("l2_fwd"))
        {
            yield return at.Schema.Entry("l2_fwd").Is("l2_next_hdr", Lldp.EtherType).Priority(L2Priorities.Discovery)
                .Do("send_to_cpu");
        }

        // Stops a flood in the switch, before it can crowd LLDP out of the stream.
        if (at.Schema.HasMeter("packet_in_meter"))
        {
            const long Rate = PacketInLimit.PacketsPerSecond;
            yield return at.Schema.Meter(
                "packet_in_meter", null, new() { Cir = Rate, Cburst = Rate, Pir = Rate, Pburst = Rate });
        }
    }

    private void Hear(Link link, Action answer)
    {
        // Where a hub joins several ports, the first pair keeps them.
        if ((HolderOf(link.From) ?? link) != link || (HolderOf(link.To) ?? link.Reverse()) != link.Reverse())
        {
            return;
        }

        bool isNews = !Hears(link);
        heard[link.From] = (link.To, ticks);
        if (HolderOf(link.From) is null && Hears(link.Reverse()))
        {
            cabling.Prove(link);
            AddLink(link, isDiscovered: true);
        }
        else if (HolderOf(link.From) is null && isNews)
        {
            answer();
        }
    }

    /// <summary>A port's link, unless that is a cable which LLDP may still confirm or correct.</summary>
    private Link? HolderOf(PortId port) =>
        Network.LinkAt(port) is { } link && (Network.IsDiscovered(link) || cabling.IsBeyondLldp(link)) ? link : null;

    private void FollowCabling(ManagedSwitch at)
    {
        foreach (Link cable in cabling.From(at.Name))
        {
            (Link? near, Link? far) = (Network.LinkAt(cable.From), Network.LinkAt(cable.To));
            bool isBelieved = cabling.IsBelieved(cable), wasBelieved = near == cable && !Network.IsDiscovered(cable);
            if (wasBelieved && !isBelieved)
            {
                Network.Remove(cable);
            }
            else if (isBelieved && !wasBelieved
                && (near == cable || (near ?? far) is null || cabling.IsBeyondLldp(cable)))
            {
                AddLink(cable, isDiscovered: false);
            }
        }
    }

    /// <summary>In place of any other link at its ports.</summary>
    private void AddLink(Link link, bool isDiscovered)
    {
        bool isBack = Network.LinkAt(link.From) is null && (known.Contains(link) || known.Contains(link.Reverse()));
        foreach (PortId end in (PortId[])[link.From, link.To])
        {
            if (Network.LinkAt(end) is { } old)
            {
                Network.Remove(old);
            }
        }

        Network.Add(link, isDiscovered);
        if (isBack)
        {
            Controller.Journal.Add($"the link between {link.From} and {link.To} is back");
        }
    }

    private void Tick()
    {
        bool isRound = ++ticks % Tries == 0;
        foreach (ManagedSwitch each in Network.Switches)
        {
            FollowCabling(each);
            foreach (SwitchPort port in each.Ports.Values)
            {
                Link? link = Network.LinkAt(new(each.Name, port.Number)) is { } any && Network.IsDiscovered(any)
                    ? any
                    : null;
                if (link is not null && !Hears(link))
                {
                    RemoveLink(link, "has fallen silent");
                }
                else if (isRound || (link is not null && ticks - heard[link.From].Tick > Tries))
                {
                    Probe(each, port);
                }
            }
        }

        Survey.CountRound();
    }

    private void RemoveLink(Link link, string how)
    {
        heard.Remove(link.From);
        heard.Remove(link.To);
        known.Add(link);
        Network.Remove(link);
        Controller.Journal.Add($"the link between {link.From} and {link.To} {how}");
    }

    private bool Hears(Link link) =>
        heard.TryGetValue(link.From, out (PortId By, long Tick) last) && last.By == link.To
        && ticks - last.Tick <= Lifetime * Tries;

    private void Probe(ManagedSwitch at, SwitchPort port)
    {
        PortId from = new(at.Name, port.Number);
        if (port.IsUp && at.IsConnected && !hostPorts.Contains(from) && at.Schema.CanSendPackets())
        {
            at.Send(port.Number, Lldp.Write(from, Controller.Time.GetTimestamp(), Controller.Options.Secret));
        }
    }
}
