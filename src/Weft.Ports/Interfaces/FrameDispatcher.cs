using Weft.Ports.Offloads;
using Weft.Switch;

namespace Weft.Ports.Interfaces;

/// <summary>Takes frames from the kernel in batches, and hands each to its device as it would be on a wire.</summary>
/// <param name="byIndex">The ports, by the index of their interface.</param>
/// <param name="readEvents">Brings the ports' carriers up to date.</param>
internal sealed class FrameDispatcher(
    Dictionary<int, InterfacePort> byIndex, SendBatch batch, ArrivalClock clock, Action readEvents)
{
    /// <summary>With this many frames waiting the switch is behind, and joining helps it to catch up.</summary>
    private const int BacklogToJoin = 16;

    /// <summary>With fewer frames, prefetching saves less than parsing them twice costs.</summary>
    private const int BacklogToPreview = 4;

    private readonly SegmentCutter cutter = new();

    /// <inheritdoc cref="PacketLoop.JoinsSegments"/>
    public bool JoinsSegments { get; init; }

    /// <summary>
    /// Linux counts a ring's drops but not their ports, so they are counted on the port that last received a frame.
    /// </summary>
    public InterfacePort? LastPort { get; set; }

    /// <summary>Delivers one batch. False if no frame was waiting.</summary>
    public bool Drain(FrameSource? source, long now)
    {
        if (source is not { HasFrame: true })
        {
            return false;
        }

        if (source.Holds(BacklogToPreview) && LastPort?.Owner.Device is { WantsPreview: true } device)
        {
            Preview(source, device);
        }

        clock.Source = source;
        batch.Joining = JoinsSegments && source.Holds(BacklogToJoin) ? Joining.Tcp : Joining.Nothing;
        for (int frames = 0; frames < PortDriver.BatchFrames && source.HasFrame;)
        {
            source.Take(out ReceivedFrame frame);
            frames += Deliver(ref frame, now);
            source.Release();
        }

        (clock.Source, batch.Joining) = (null, Joining.Nothing);
        batch.Flush();
        return true;
    }

    private void Preview(FrameSource source, Device device)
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
        InterfacePort? port = LastPort;
        if (port?.Index != frame.InterfaceIndex && !byIndex.TryGetValue(frame.InterfaceIndex, out port))
        {
            if (frame.Loss is { } unplaced)
            {
                LastPort?.Drops.CountAt(unplaced, LastPort.Port.Number);
            }
            else
            {
                LastPort?.Drops.Count(DropReason.NoSuchPort);
            }

            return 1;
        }

        LastPort = port!;
        if (!LastPort.Port.HasCarrier)
        {
            // The first frame of a link may well be here before the netlink event that it is up has been read.
            readEvents();
        }

        Span<byte> bytes = frame.Buffer[frame.Start..];
        if (frame.Loss is { } loss)
        {
            LastPort.Drops.CountAt(loss, LastPort.Port.Number);
        }
        else if (frame.Offload.IsGso)
        {
            return DeliverSegments(LastPort, ref frame, now);
        }
        else if (frame.Offload.NeedsChecksum && !PartialChecksum.TryFinish(bytes, frame.Offload))
        {
            LastPort.Drops.CountAt(DropReason.BadOffload, LastPort.Port.Number, bytes.Length);
        }
        else
        {
            LastPort.GroFlows?.Note(bytes);
            LastPort.Incoming?.Record(bytes);
            LastPort.Deliver(frame.Buffer, frame.Start, now);
        }

        return 1;
    }

    private int DeliverSegments(InterfacePort port, ref ReceivedFrame frame, long now)
    {
        Span<byte> bytes = frame.Buffer[frame.Start..];
        if (!cutter.TryStart(bytes, frame.Offload, keepsId: port.GroFlows?.Note(bytes) ?? false))
        {
            port.Drops.CountAt(DropReason.BadOffload, port.Port.Number, bytes.Length);
            return 1;
        }

        // With GRO on, this may be separate frames that Linux merged, which look the same as a sender's GSO packet. So
        // its segments are joined again only on request.
        Joining usual = batch.Joining;
        batch.Joining = JoinsSegments || port.GroFlows is null ? Joining.TcpAndUdp : Joining.Nothing;
        for (int i = 0; i < cutter.Count; i++)
        {
            (int offset, int length) = cutter.Cut(bytes, i);
            Span<byte> buffer = frame.Buffer.Slice(frame.Start + offset - Device.Headroom, Device.Headroom + length);
            port.Incoming?.Record(buffer[Device.Headroom..]);
            port.Deliver(buffer, Device.Headroom, now);
        }

        batch.Joining = usual;
        if (usual == Joining.Nothing)
        {
            batch.FinishJoining();
        }

        return cutter.Count;
    }
}
