using System.Collections.Concurrent;
using Weft.Lab.Forwarding;
using Weft.Network;
using Weft.Ports.Pcap;

namespace Weft.Lab.Sessions;

/// <summary>
/// Streams what passes some ends of links as pcap. A slow reader misses frames, and never slows the lab.
/// </summary>
internal static class LinkCapture
{
    /// <summary>25 MB of full frames.</summary>
    private const int MaxWaiting = 16_384;

    private const int BatchBytes = 32 << 10;

    /// <summary>Ends after <paramref name="count"/> frames, or when stopped.</summary>
    /// <param name="wires">Those that lead away from the ends.</param>
    public static void Run(Fabric fabric, List<Wire> wires, long count, LabConnection client, CancellationToken stop)
    {
        using BlockingCollection<(long Time, byte[] Frame)> waiting = new(MaxWaiting);
        using MemoryStream batch = new();
        using PcapWriter pcap = new(batch);
        bool hasMissed = false, hasWarned = false;
        fabric.Do(() => wires.ForEach(wire =>
        {
            wire.Sent += Record;
            wire.Reverse.Delivered += Record;
        }));
        try
        {
            // The header tells the reader that nothing from here on escapes.
            Flush();
            for (; count > 0; count--)
            {
                (long time, byte[] frame) = waiting.Take(stop);
                pcap.Write(time, frame);
                if (waiting.Count == 0 || batch.Length >= BatchBytes)
                {
                    Flush();
                }
            }
        }
        catch (OperationCanceledException)
        {
            // That is how a capture without a count ends.
        }
        finally
        {
            fabric.Do(() => wires.ForEach(wire =>
            {
                wire.Sent -= Record;
                wire.Reverse.Delivered -= Record;
            }));
        }

        Flush();

        void Record(int port, ReadOnlySpan<byte> frame) =>
            hasMissed |= waiting.Count == MaxWaiting || !waiting.TryAdd((fabric.WallTime, frame.ToArray()));

        void Flush()
        {
            client.Print(batch.ToArray());
            batch.SetLength(0);
            if (hasMissed && !hasWarned && count > MaxWaiting)
            {
                hasWarned = true;
                client.SendWords(
                    MessageKind.Notice, "warning: frames come faster than they are read, so some are left out");
            }
        }
    }
}
