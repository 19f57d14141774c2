namespace Weft.Switch.Tracing;

/// <summary>Gathers the steps of live packets, and gives each packet's once all its copies have ended.</summary>
internal sealed class PacketTraces(Func<int, ReadOnlySpan<byte>, bool> wants, Action<List<TraceStep>> ended)
    : ITraceListener
{
    private readonly Dictionary<int, (List<TraceStep> Steps, HashSet<int> Queued)> open = [];
    private bool isWanted;
    private int latest;

    public bool Wants(int port, ReadOnlySpan<byte> frame) => isWanted = wants(port, frame);

    public void Add(TraceStep step)
    {
        if (step.Kind == TraceKind.Arrive && isWanted)
        {
            open[step.Packet] = ([], []);
        }

        if (open.TryGetValue(latest = step.Packet, out (List<TraceStep> Steps, HashSet<int> Queued) packet))
        {
            packet.Steps.Add(step);
            _ = step.Kind == TraceKind.Queue ? packet.Queued.Add(step.Copy) : packet.Queued.Remove(step.Copy);
        }
    }

    public void Pause()
    {
        if (open.TryGetValue(latest, out (List<TraceStep> Steps, HashSet<int> Queued) packet)
            && packet.Queued.Count == 0)
        {
            open.Remove(latest);
            ended(packet.Steps);
        }
    }
}
