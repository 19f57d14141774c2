using Weft.Protocols.Amaru;
using Weft.Switch;

namespace Weft.Protocols.InBand;

/// <summary>
/// Stands between a switch of any kind and its driver, and takes Amaru's frames out of the stream. The switch neither
/// sees them nor can send any, so nothing that a controller tells it touches the control network.
/// </summary>
internal sealed class InBandLayer : Device
{
    private readonly Device above;
    private readonly InBandSettings settings;
    private readonly int controllerPort;
    private readonly HashSet<int> changedPorts = [];
    private long changesNoted;

    /// <summary>From here on the driver must drive the layer, and not <paramref name="above"/>.</summary>
    public InBandLayer(Device above, InBandSettings settings)
        : base(above)
    {
        (this.above, this.settings) = (above, settings);
        controllerPort = settings.Amaru.ControllerPort ?? -1;
        Amaru = new AmaruSwitch(settings.Amaru, SendBeneath);
        above.InBand = InBand = new InBandStatus(settings.Address?.ToString(), ReadLabels);
        above.Output = SendFromAbove;
        above.ReceiveWait = () => ReceiveWait();
        changedPorts.UnionWith(Ports.All.Select(port => port.Number));
        Ports.Changed += port => changedPorts.Add(port.Number);
    }

    public AmaruSwitch Amaru { get; }

    public Device Above => above;

    /// <summary>Null for a relay.</summary>
    public ControlAddress? Address => settings.Address;

    public override bool WantsPreview => above.WantsPreview;

    /// <summary>Takes the frames for the switch's own network stack.</summary>
    public Action<ReadOnlySpan<byte>> LocalOutput { get; set; } = static _ => { };

    public void ReceiveLocal(ReadOnlySpan<byte> frame, long now) => ReceiveBeneath(AmaruSwitch.LocalPort, frame, now);

    public override Claim ClaimOn(int port) => port == controllerPort ? new(IsWhole: true)
        : settings.HostPorts.Contains(port) ? default
        : new(EtherType: Framing.EtherType);

    public override void Preview(int port, Span<byte> frame)
    {
        if (port != controllerPort && !Framing.IsAmaru(frame))
        {
            above.Preview(port, frame);
        }
    }

    public override void Prefetch() => above.Prefetch();

    public override void Receive(int port, Span<byte> buffer, int start, long now)
    {
        if (port != controllerPort && !Framing.IsAmaru(buffer[start..]))
        {
            if (Ports[port] is { IsEnabled: false })
            {
                Drops.Count(DropReason.PortDown);
            }
            else
            {
                above.Receive(port, buffer, start, now);
            }
        }
        else if (settings.HostPorts.Contains(port))
        {
            Drops.Count(DropReason.InBand);
        }
        else
        {
            ReceiveBeneath(port, buffer[start..], now);
        }
    }

    public override long Advance(long now)
    {
        long next = above.Advance(now);
        FollowPorts(now);
        next = Math.Min(next, Amaru.Advance(now));
        if (changesNoted != Amaru.Table.Changes)
        {
            changesNoted = Amaru.Table.Changes;
            InBand!.NoteChange();
        }

        return next;
    }

    private void ReceiveBeneath(int port, ReadOnlySpan<byte> frame, long now)
    {
        FollowPorts(now);
        long refused = Amaru.Refused;
        Amaru.Receive(port, frame, now);
        Drops.Count(DropReason.InBand, Amaru.Refused - refused);
    }

    /// <summary>Only the carrier counts: a port that a controller disabled still carries control traffic.</summary>
    private void FollowPorts(long now)
    {
        if (changedPorts.Count == 0)
        {
            return;
        }

        foreach (int number in changedPorts.Except(settings.HostPorts).Order())
        {
            Amaru.SetCarrier(number, Ports[number] is { HasCarrier: true }, now);
        }

        Ports[controllerPort]?.IsFlooded = false;
        changedPorts.Clear();
    }

    private void SendBeneath(int port, ReadOnlySpan<byte> frame)
    {
        if (port == AmaruSwitch.LocalPort)
        {
            LocalOutput(frame);
        }
        else if (Ports[port] is { HasCarrier: true } link)
        {
            if (link.Fits(frame))
            {
                Output(port, frame);
            }
            else
            {
                Drops.CountAt(link.MisfitOf(frame.Length), port, frame.Length);
            }
        }
    }

    private void SendFromAbove(int port, ReadOnlySpan<byte> frame)
    {
        if (port == controllerPort || Framing.IsAmaru(frame))
        {
            CountLost(Ports[port]!, frame.Length, DropReason.InBand);
        }
        else
        {
            Output(port, frame);
        }
    }

    private ImmutableArray<LabelStatus> ReadLabels() =>
    [
        .. Amaru.Table.Rows.Select(row => new LabelStatus(
            row.Label.ToString(),
            row.Port == AmaruSwitch.LocalPort ? null : row.Port,
            row.IsLive,
            [.. row.Label.Hops.Select(hop => ControlAddress.NameOf(hop.Switch))])),
    ];
}
