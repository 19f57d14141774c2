using Weft.OpenFlow.Agent;
using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;
using Weft.Switch;

namespace Weft.OpenFlow;

/// <summary>What a switch does while it has no controller.</summary>
internal enum FailMode
{
    /// <summary>Keeps to its flows, until they time out.</summary>
    Secure,

    /// <summary>Leaves its flows aside, and is an ordinary learning switch.</summary>
    Standalone,
}

/// <summary>
/// An OpenFlow 1.3 switch. Like any device it does no I/O: a controller reaches it through a <see cref="Channel"/>,
/// whose bytes a socket, the simulator or a test carries.
/// </summary>
internal sealed class OpenFlowSwitch : Device
{
    private readonly Controllers controllers;

    /// <summary>The switch's own time begins when it is first driven, and so do the flows that it got before.</summary>
    private long? startedAt;

    /// <param name="name">What the switch calls itself when it is asked for a description.</param>
    /// <param name="hasControllers">
    /// If it has none to lose, its flows count even while it stands alone, and it learns only from what they miss.
    /// </param>
    public OpenFlowSwitch(
        ulong datapathId, FailMode failMode = FailMode.Secure, string name = "", bool hasControllers = true)
    {
        (DatapathId, FailMode, Name) = (datapathId, failMode, name);
        Datapath = new Datapath(this, datapathId)
        {
            IsStandalone = failMode == FailMode.Standalone,
            KeepsFlows = !hasControllers,
        };
        controllers = new Controllers(this);
        Ports.Changed += OnPortChanged;
    }

    /// <summary>
    /// Something that the operator should know of, such as a controller that left. Raised on the device's thread.
    /// </summary>
    public event Action<string>? Notice;

    public ulong DatapathId { get; }

    public FailMode FailMode { get; }

    public string Name { get; }

    public Datapath Datapath { get; }

    /// <summary>The controllers that have said hello, not counting tools. For the device's thread.</summary>
    public int ControllerCount => controllers.Established;

    /// <summary>Begins to speak OpenFlow on a channel. Any thread may call this.</summary>
    public void Connect(Channel channel)
    {
        // An empty job is how every driver is told to call Advance.
        channel.WakeSwitch = () => _ = Control.RunAsync(static () => { });
        _ = Control.RunAsync(() => controllers.Add(channel));
    }

    public override void Receive(int port, Span<byte> buffer, int start, long now)
    {
        Datapath.Now = now - (startedAt ??= now);
        if (Datapath.Ports[(uint)port] is { } known)
        {
            Datapath.Receive(known, buffer, start);
        }
        else
        {
            Drops.Count(DropReason.NoSuchPort);
        }
    }

    public override long Advance(long now)
    {
        long age = Datapath.Now = now - (startedAt ??= now);
        Control.RunTurn();
        Datapath.Ports.Drain();
        if (age >= Datapath.Tables.NextCheck)
        {
            Datapath.Tables.Expire(age);
        }

        long next = Math.Min(controllers.Advance(age), Datapath.Tables.NextCheck);
        return Control.HasWork ? now : next == Never ? Never : now + Math.Max(0, next - age);
    }

    internal void Notify(string notice) => Notice?.Invoke(notice);

    private void OnPortChanged(Port link)
    {
        SwitchPort? port = Datapath.Ports[(uint)link.Number];
        if (!link.IsUp)
        {
            Datapath.PortWentDown(link);
        }

        if (port is not null && Ports[link.Number] is null)
        {
            Datapath.Ports.Remove(port);
            controllers.ReportPort(port, PortReason.Delete);
        }
        else if (port is not null)
        {
            controllers.ReportPort(port, PortReason.Modify);
        }
        else if (SwitchPorts.IsPhysical((uint)link.Number))
        {
            controllers.ReportPort(Datapath.Ports.Add(link, Datapath.Now), PortReason.Add);
        }
    }
}
