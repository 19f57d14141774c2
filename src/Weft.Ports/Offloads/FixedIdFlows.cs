using Weft.Packets;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Weft.Ports.Offloads;

/// <summary>
/// Tells which flows keep one IPv4 identifier. GRO merges packets whose identifiers count up or are all equal, and does
/// not say which it was; but a sender that counts never begins two packets in a row with the same one.
/// </summary>
internal sealed class FixedIdFlows
{
    private const int Size = 256;

    /// <summary>The latest packet of a flow, by a hash of the flow.</summary>
    private readonly (ulong Addresses, uint Ports, ushort Id)[] latest = new (ulong, uint, ushort)[Size];

    /// <summary>Notes a packet, merged or not, and says whether its flow's identifier seems to be fixed.</summary>
    public bool Note(ReadOnlySpan<byte> frame)
    {
        const byte DontFragment = 0x40;
        if (!IpHeader.TryFind(frame, out IpHeader ip) || ip.IsIPv6 || ip.End + sizeof(uint) > frame.Length)
        {
            return false;
        }

        ReadOnlySpan<byte> header = frame[ip.Start..];
        (ulong Addresses, uint Ports, ushort Id) packet =
            (ReadUInt64BigEndian(header[12..]), ReadUInt32BigEndian(frame[ip.End..]), ReadUInt16BigEndian(header[4..]));
        uint slot = (uint)HashCode.Combine(packet.Addresses, packet.Ports) % Size;
        bool repeats = latest[slot] == packet;
        latest[slot] = packet;

        // Senders that need no identifier, since their packets are never fragmented, mostly write 0.
        return repeats || (packet.Id == 0 && (header[6] & DontFragment) != 0);
    }
}
