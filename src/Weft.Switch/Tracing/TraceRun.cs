namespace Weft.Switch.Tracing;

/// <summary>Takes single frames through a switch in virtual time, each to its end, with no network around it.</summary>
internal sealed class TraceRun
{
    private readonly P4Device device;
    private long now;

    /// <param name="floodPorts">Every port exists, but a flood goes only to these.</param>
    public TraceRun(P4Device device, IReadOnlyCollection<int> floodPorts)
    {
        this.device = device;
        device.PacketIn = (_, _) => { };
        for (int port = 0; port < PortSet.Capacity; port++)
        {
            device.Ports.Add(port, $"{port}").IsFlooded = floodPorts.Contains(port);
        }
    }

    /// <param name="time">When the frame arrives, if that is not past.</param>
    public void Send(int port, ReadOnlySpan<byte> frame, long time)
    {
        device.Advance(now = Math.Max(now, time));
        device.Inject(port, frame);
        while (device.Queues.NextDeadline() is not Device.Never and long due)
        {
            device.Advance(now = Math.Max(now, due));
        }
    }
}
