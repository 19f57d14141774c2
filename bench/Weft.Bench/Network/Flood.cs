using System.Buffers.Binary;
using System.Net;
using System.Net.NetworkInformation;
using Weft.Lab;
using Weft.Packets;
using Weft.Ports;
using Weft.Switch;

namespace Weft.Bench.Network;

/// <summary>A device that sends 60-byte UDP frames as fast as Linux takes them, from one core.</summary>
/// <param name="flows">
/// The number of flows to cycle through, each with a source address and a destination port of its own.
/// </param>
internal sealed class Flood(EmulatedHost from, int flows = 1) : Device
{
    public const int Port = 1;

    private readonly byte[][] frames = [.. Enumerable.Range(0, flows).Select(flow => BuildFrame(from, flow))];
    private int next;
    private bool isPinned;

    public int Core { get; init; }

    /// <summary>Gives each frame its destination address, if that is not to be the sink's.</summary>
    public Func<uint>? NextDestination { get; init; }

    /// <summary>A loop that floods once it runs.</summary>
    public PacketLoop Plug()
    {
        PacketLoop loop = new() { Namespace = from.Namespace };
        loop.Attach(this);
        loop.AddPort(this, Port, EmulatedHost.Interface);
        return loop;
    }

    public static IPAddress SourceOf(EmulatedHost from, int flow) =>
        flow == 0 ? from.Address : new IPAddress([10, 1, (byte)(flow >> 8), (byte)flow]);

    public static int DestinationPortOf(int flow) => 9 + flow;

    public override void Receive(int port, Span<byte> buffer, int start, long now)
    {
    }

    public override long Advance(long now)
    {
        if (!isPinned)
        {
            string thread = Path.GetFileName(new FileInfo("/proc/thread-self").LinkTarget)!;
            Programs.Run(null, ["taskset", "--cpu-list", "--pid", $"{Core}", thread]);
            isPinned = true;
        }

        for (int i = 0; i < PortDriver.BatchFrames; i++)
        {
            if (NextDestination is not null)
            {
                BinaryPrimitives.WriteUInt32BigEndian(frames[next].AsSpan(30), NextDestination());
            }

            Output(Port, frames[next]);
            next = next + 1 < frames.Length ? next + 1 : 0;
        }

        return now;
    }

    private static byte[] BuildFrame(EmulatedHost from, int flow)
    {
        byte[] frame =
        [
            .. PhysicalAddress.Parse(Testbed.SinkMac).GetAddressBytes(),
            .. PhysicalAddress.Parse(from.Mac).GetAddressBytes(), 8, 0,
            0x45, 0, 0, 46, 0, 0, 0, 0, 64, IPProtocol.Udp, 0, 0,
            .. SourceOf(from, flow).GetAddressBytes(), .. IPAddress.Parse(Testbed.SinkAddress).GetAddressBytes(),
            0, 9, 0, 9, 0, 26, 0, 0, .. new byte[18],
        ];
        BinaryPrimitives.WriteUInt16BigEndian(frame.AsSpan(36), (ushort)DestinationPortOf(flow));
        BinaryPrimitives.WriteUInt16BigEndian(
            frame.AsSpan(24), InternetChecksum.Of(InternetChecksum.Sum(frame.AsSpan(14, 20))));
        return frame;
    }
}
