using Weft.Ports.Offloads;
using Weft.Switch;

namespace Weft.Ports.Interfaces;

/// <summary>Takes frames from a ring in batches, and hands each to its device as it would be on a wire.</summary>
/// <param name="byIndex">The ports, by the index of their interface.</param>
/// <param name="readNews">Brings the ports' carriers up to date.</param>
internal sealed class FrameIntake(Dictionary<int, InterfacePort> byIndex, SendBatch batch, Action readNews)
{
    /// <summary>
    /// With this many frames waiting the switch is behind, and catches up by joining TCP segments that came one by
    /// one, as a receiving network card does. Until then they leave as they came.
    /// </summary>
    private const int BacklogToJoin = 16;

    /// <summary>Fewer frames share too few waits for memory to repay being parsed twice.</summary>
    private const int BacklogToPreview = 4;

    private readonly SegmentCutter cutter = new();

    /// <summary>
    /// Linux counts a ring's drops but not whose they were; they go to the port that was last heard.
    /// </summary>
    public InterfacePort? LastHeard { get; set; }

    /// <summary>Delivers one batch. False if no frame was waiting.</summary>
    public bool Drain(ReceiveRing? source, long now)
    {
        if (source is not { HasFrame: true })
        {
            return false;
        }

        if (source.Holds(BacklogToPreview) && LastHeard?.Owner.Device is { WantsPreview: true } device)
        {
            Preview(source, device);
        }

        batch.Joining = source.Holds(BacklogToJoin) ? Joining.Tcp : Joining.Nothing;
        for (int frames = 0; frames < PortDriver.BatchFrames && source.HasFrame;)
        {
            source.Take(out ReceivedFrame frame);
            frames += Deliver(ref frame, now);
            source.Release();
        }

        batch.Joining = Joining.Nothing;
        batch.Flush();
        return true;
    }

    private void Preview(ReceiveRing source, Device device)
    {
        for (int behind = 0; behind < PortDriver.BatchFrames && source.Holds(behind + 1); behind++)
        {
            Span<byte> frame = source.Peek(behind, out int index);
            if (byIndex.TryGetValue(index, out InterfacePort? port) && port.Owner.Device == device)
            {
                device.Preview(port.Port.Number, frame);
            }
        }

        device.Prefetch();
    }

    /// <summary>Returns how many frames this was on a wire.</summary>
    private int Deliver(ref ReceivedFrame frame, long now)
    {
        InterfacePort? port = LastHeard;
        if (port?.Index != frame.InterfaceIndex && !byIndex.TryGetValue(frame.InterfaceIndex, out port))
        {
            LastHeard?.Drops.Count(DropReason.NoSuchPort);
            return 1;
        }

        LastHeard = port!;
        if (!LastHeard.Port.HasCarrier)
        {
            // The first frame of a link may well be here before the news that it is up has been read.
            readNews();
        }

        Span<byte> bytes = frame.Buffer[frame.Start..];
        if (frame.Loss is { } loss)
        {
            LastHeard.Drops.Count(loss);
        }
        else if (frame.Offload.IsSuperFrame)
        {
            return DeliverSegments(LastHeard, ref frame, now);
        }
        else if (frame.Offload.NeedsChecksum && !PartialChecksum.TryFinish(bytes, frame.Offload))
        {
            LastHeard.Drops.Count(DropReason.BadOffload);
        }
        else
        {
            LastHeard.Incoming?.Record(bytes);
            LastHeard.Deliver(frame.Buffer, frame.Start, now);
        }

        return 1;
    }

    private int DeliverSegments(InterfacePort port, ref ReceivedFrame frame, long now)
    {
        if (!cutter.TryStart(frame.Buffer[frame.Start..], frame.Offload))
        {
            port.Drops.Count(DropReason.BadOffload);
            return 1;
        }

        Joining usual = batch.Joining;
        batch.Joining = Joining.TcpAndUdp;
        for (int i = 0; i < cutter.Count; i++)
        {
            (int offset, int length) = cutter.Cut(frame.Buffer[frame.Start..], i);
            Span<byte> buffer = frame.Buffer.Slice(frame.Start + offset - Device.Headroom, Device.Headroom + length);
            port.Incoming?.Record(buffer[Device.Headroom..]);
            port.Deliver(buffer, Device.Headroom, now);
        }

        batch.Joining = usual;
        return cutter.Count;
    }
}
