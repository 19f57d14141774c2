using Weft.IO;
using Weft.Switch;

namespace Weft.Ports.Pcap;

/// <summary>
/// Ports that are pairs of files. After a delay the incoming files are played, merged in order of their times and as
/// fast as the device takes them, and whatever leaves a port is recorded.
/// </summary>
internal sealed class FileDriver(TimeSpan delay, Action<string> notice) : PortDriver
{
    private readonly List<FilePort> ports = [];
    private readonly byte[] buffer = new byte[Device.Headroom + PcapReader.MaxFrameBytes];
    private long? start;

    public override long Deadline => Earliest() is null ? Device.Never : start ?? 0;

    public override bool Receive(long now)
    {
        start ??= now + (long)Math.Min(delay.TotalNanoseconds, long.MaxValue / 2);
        if (now < start || Earliest() is not { Waiting.Bytes: { } frame } port)
        {
            return false;
        }

        // One frame in each iteration, so that the device empties its queues in between and a file is never a burst.
        frame.CopyTo(buffer, Device.Headroom);
        port.Deliver(buffer.AsSpan(0, Device.Headroom + frame.Length), Device.Headroom, now);
        try
        {
            port.ReadNext();
        }
        catch (Exception error) when (error is InputException or IOException)
        {
            notice($"{error.Message}; the rest of the file is left out");
        }

        return true;
    }

    public override void Sync(bool beforeSleep) => ports.ForEach(port => port.Outgoing.Flush());

    public override void Dispose() => ports.ForEach(port => port.Dispose());

    protected override AttachedPort Open(AttachedDevice owner, Port port)
    {
        PcapReader incoming = PcapReader.Open(Capture.IncomingFile(port.Name));
        try
        {
            CapturedFrame? first = incoming.Next();
            Capture outgoing = new(Capture.OutgoingFile(port.Name), notice);
            ports.Add(new FilePort(owner, port, incoming, outgoing) { Waiting = first });
            return ports[^1];
        }
        catch
        {
            incoming.Dispose();
            throw;
        }
    }

    protected override void Forget(AttachedPort port) => ports.Remove((FilePort)port);

    private FilePort? Earliest()
    {
        FilePort? earliest = null;
        foreach (FilePort port in ports)
        {
            if (port.Waiting is { } frame && (earliest is null || frame.Time < earliest.Waiting?.Time))
            {
                earliest = port;
            }
        }

        return earliest;
    }

    private sealed class FilePort(AttachedDevice owner, Port port, PcapReader incoming, Capture outgoing)
        : AttachedPort(owner, port)
    {
        public Capture Outgoing { get; } = outgoing;

        public CapturedFrame? Waiting { get; set; }

        public void ReadNext()
        {
            Waiting = null;
            Waiting = incoming.Next();
        }

        public override void Send(ReadOnlySpan<byte> frame) => Outgoing.Record(frame);

        public override void Dispose()
        {
            incoming.Dispose();
            Outgoing.Dispose();
        }
    }
}
