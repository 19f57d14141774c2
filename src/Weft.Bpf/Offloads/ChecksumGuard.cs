using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Packets;

namespace Weft.Bpf.Offloads;

/// <summary>
/// Sends a frame up if its sender may have left a checksum to the network card, and that could show. A program must see
/// the finished checksum; and one that it makes stale must arrive so, while Linux would finish it later, or trust it.
/// </summary>
/// <remarks>
/// A socket filter cannot ask whether a checksum is pending. But Linux then puts the sum of the pseudo-header in its
/// place, which can be recognized. Most frames need not be asked, since the program leaves all that alone.
/// </remarks>
internal sealed class ChecksumGuard(PacketWriter packet)
{
    /// <summary>An IPv4 and a UDP header. Inside a tunnel, a checksum lies at least this far on.</summary>
    private const int ShortestPacket = InputFrame.IPv4Bytes + UdpHeader.Bytes;

    /// <summary>The last offset at which the input has room for the longest IP header and a checksum.</summary>
    private const int LastOffset = Scratch.InputBytes - 80;

    /// <summary>What Linux itself puts around an IP packet: MPLS, more VLAN tags, PPPoE and NSH.</summary>
    private static readonly long[] Wrappers =
    [
        EtherType.Mpls, EtherType.MplsMulticast, EtherType.Vlan, EtherType.ServiceVlan, EtherType.LegacyServiceVlan,
        0x8864, 0x894F,
    ];

    private readonly CodeWriter code = packet.Code;
    private readonly InputFrame input = packet.Input;

    public void Write(Word isDropped)
    {
        (Target safe, Target doubtful) = (code.NewTarget(), code.NewTarget());
        code.If(input.Transport, () =>
        {
            Word reach = code.Let(packet.Reads.Reach(packet.Cursor)), transport = input.Transport;
            code.GotoIf(input.Protocol.IsAmong(IPProtocol.Icmp, IPProtocol.Icmp6), safe);
            code.GotoIf(
                !((reach <= transport)
                    | (input.Protocol.Is(IPProtocol.Tcp) & !packet.Reads.HasUsed(transport + TcpHeader.ChecksumOffset))
                    | (input.Protocol.Is(IPProtocol.Udp) & !packet.Reads.HasUsed(transport + UdpHeader.ChecksumOffset)
                        & (reach <= transport + ShortestPacket))),
                doubtful);
            code.GotoIf(isDropped, safe);
            input.RequireIntact(packet.Output, packet.Cursor, doubtful);
            code.Goto(safe);
        });
        code.GotoIf(!input.Type.IsAmong(Wrappers), safe);
        code.Mark(doubtful);
        code.If(Scratch.Length >= input.Network + ShortestPacket, Search);
        code.Mark(safe);
    }

    /// <summary>
    /// Tries each offset for an IP header that reaches to the frame's end, so as to know all tunnels.
    /// </summary>
    private void Search()
    {
        Word last = Word.Min(Scratch.Length - ShortestPacket, LastOffset);
        Word isPlain = input.Transport.IsNot(0) & input.Protocol.Is(IPProtocol.Tcp);
        Cell at = code.NewVariable(input.Network - 2);
        code.Repeat(Word.If(isPlain, 1, ((last - input.Network) >> 1) + 1), next =>
        {
            code.Add(at, 2);
            Bytes ip = Bytes.Input(at);
            Word isIPv4 = code.Let((ip[0] >> 4).Is(4));
            code.GotoIf(!isIPv4 & (ip[0] >> 4).IsNot(6), next);
            Word end = code.Let(at + Word.If(isIPv4, ip[2, 2], ip[4, 2] + InputFrame.IPv6Bytes));
            code.GotoIf(end.IsNot(Scratch.Length) & at.IsNot(input.Network), next);

            Word protocol = code.Let(Word.If(isIPv4, ip[9], ip[6]));
            Word transport = code.Let(at + Word.If(isIPv4, ip[0].Low(4) * 4, InputFrame.IPv6Bytes));
            Word pseudo = Bytes.Fold(code, Word.If(isIPv4, ip.Sum(12, 2), ip.Sum(8, 8)) + protocol + end - transport);
            Word field =
                transport + Word.If(protocol.Is(IPProtocol.Tcp), TcpHeader.ChecksumOffset, UdpHeader.ChecksumOffset);
            packet.HandUpIf(
                protocol.Is(IPProtocol.Sctp)
                    | (!isIPv4
                        & protocol.IsAmong(IPProtocol.HopByHop, IPProtocol.Routing, IPProtocol.DestinationOptions))
                    | (protocol.IsAmong(IPProtocol.Tcp, IPProtocol.Udp) & Bytes.Input(field)[0, 2].Is(pseudo)),
                Cause.PendingChecksum);
        });
    }
}
