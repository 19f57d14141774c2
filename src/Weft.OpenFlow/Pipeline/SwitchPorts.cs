using Weft.Switch;

namespace Weft.OpenFlow.Pipeline;

/// <summary>The ports of an OpenFlow switch. A frame waits in a queue only while its port is busy.</summary>
internal sealed class SwitchPorts(Device device)
{
    /// <summary>What all queues together may hold, however deep they are set.</summary>
    private const long MaxWaitingBytes = 512 << 20;

    /// <summary>Buffers are reused, so that queueing allocates nothing once it is warm. Most frames fit any.</summary>
    private const int LeastBufferBytes = 1536, MaxSpareBuffers = 4096;

    private readonly Stack<byte[]> spare = new();
    private readonly SwitchPort?[] byNumber = new SwitchPort?[PortSet.Capacity];
    private readonly List<SwitchPort> backlogged = [];
    private long waitingBytes;

    /// <summary>In order of their numbers.</summary>
    public ImmutableArray<SwitchPort> All { get; private set; } = [];

    public SwitchPort? this[uint number] => number < (uint)byNumber.Length ? byNumber[number] : null;

    /// <summary>Whether a port with this number could be added. OpenFlow counts them from 1.</summary>
    public static bool IsPhysical(uint number) => number is > 0 and < PortSet.Capacity;

    public SwitchPort Add(Port link, long now) => Replace(link.Number, new SwitchPort(link, now))!;

    public void Remove(SwitchPort port) => Replace(port.Link.Number, null);

    /// <summary>Sends the frame, queues it, or counts it as dropped.</summary>
    public void Send(SwitchPort? port, int queue, ReadOnlySpan<byte> frame)
    {
        if (port is null)
        {
            device.Drops.Count(DropReason.NoSuchPort);
        }
        else if (port is { Link.IsFree: true, Waiting: 0 } && (port.Config & PortConfig.NoForward) == 0)
        {
            Transmit(port, port.Queues[queue], frame);
        }
        else
        {
            Hold(port, port.Queues[queue], frame);
        }
    }

    /// <summary>Sends what waits for ports that are no longer busy.</summary>
    public void Drain()
    {
        for (int index = backlogged.Count - 1; index >= 0; index--)
        {
            SwitchPort port = backlogged[index];
            for (int number = SwitchPort.QueueCount - 1; number >= 0 && port.Waiting > 0; number--)
            {
                Drain(port, port.Queues[number]);
            }

            if (port.Waiting == 0)
            {
                backlogged.RemoveAt(index);
            }
        }
    }

    private SwitchPort? Replace(int number, SwitchPort? port)
    {
        byNumber[number] = port;
        All = [.. byNumber.OfType<SwitchPort>()];
        return port;
    }

    private void Hold(SwitchPort port, PortQueue queue, ReadOnlySpan<byte> frame)
    {
        if (!port.Link.IsUp || (port.Config & PortConfig.NoForward) != 0)
        {
            Drop(port, DropReason.PortDown);
            return;
        }

        if (queue.Frames.Count >= port.QueueDepth || waitingBytes >= MaxWaitingBytes)
        {
            queue.Overruns++;
            Drop(port, DropReason.QueueFull);
            return;
        }

        byte[] buffer = spare.TryPop(out byte[]? used) && used.Length >= frame.Length
            ? used
            : new byte[Math.Max(LeastBufferBytes, frame.Length)];
        frame.CopyTo(buffer);
        queue.Frames.Enqueue(new ArraySegment<byte>(buffer, 0, frame.Length));
        waitingBytes += buffer.Length;
        if (port.Waiting++ == 0)
        {
            backlogged.Add(port);
        }
    }

    private void Drain(SwitchPort port, PortQueue queue)
    {
        while (port.Link is not { IsUp: true, IsBusy: true } && queue.Frames.TryDequeue(out ArraySegment<byte> frame))
        {
            port.Waiting--;
            waitingBytes -= frame.Array!.Length;
            if (port.Link.IsUp)
            {
                Transmit(port, queue, frame);
            }
            else
            {
                Drop(port, DropReason.PortDown);
            }

            if (spare.Count < MaxSpareBuffers)
            {
                spare.Push(frame.Array);
            }
        }
    }

    private void Transmit(SwitchPort port, PortQueue queue, ReadOnlySpan<byte> frame)
    {
        if (port.Link.Fits(frame))
        {
            queue.Sent.Count(frame.Length);
            device.Send(port.Link, frame);
        }
        else
        {
            Drop(port, port.Link.MisfitOf(frame.Length), frame.Length);
        }
    }

    private void Drop(SwitchPort port, DropReason reason, int length = 0)
    {
        port.DroppedOut++;
        device.Drops.CountAt(reason, port.Link.Number, length);
    }
}
