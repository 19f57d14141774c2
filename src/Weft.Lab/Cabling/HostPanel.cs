using Weft.Switch;

namespace Weft.Lab.Cabling;

/// <summary>
/// What the packet loop sees of a lab: a device whose ports are the hosts' interfaces. All else is behind it, in
/// memory.
/// </summary>
internal sealed class HostPanel : Device
{
    private readonly Agenda agenda;

    public HostPanel(Agenda agenda)
    {
        this.agenda = agenda;
        Ports.Changed += port => Jacks.ElementAtOrDefault(port.Number)?.Link.Refresh();
    }

    /// <summary>By port number.</summary>
    public List<Jack> Jacks { get; } = [];

    public long FramesFromHosts { get; private set; }

    // A frame gets as far as it can within this call, so that the segments of a super-frame can be joined again.
    public override void Receive(int port, Span<byte> buffer, int start, long now)
    {
        CatchUp(now);
        FramesFromHosts++;
        Jacks[port].Send(buffer[start..]);
        CatchUp(now);
    }

    public override long Advance(long now)
    {
        CatchUp(now);
        Control.RunTurn();
        return agenda.RunUntil(now);
    }

    public void CatchUp(long now)
    {
        if (!agenda.IsBehind)
        {
            agenda.RunUntil(now);
        }
    }
}
