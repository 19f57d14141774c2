using Weft.OpenFlow.Matching;
using Weft.Packets;

namespace Weft.OpenFlow.Frames;

/// <summary>The set-field action. It leaves a frame that lacks the field as it is.</summary>
internal static class FieldWriter
{
    /// <summary>The checksums that cover a field.</summary>
    [Flags]
    private enum Sums { None = 0, IPv4 = 1, PseudoHeader = 2, Transport = 4 }

    public static void Set(ref Frame frame, FieldFormat format, UInt128 value)
    {
        MatchField field = format.Field;
        if ((format.Needs != Prerequisite.None && !(frame.Has(format.Layer) && format.AppliesTo(frame.Key)))
            || (field == MatchField.VlanVid && !frame.HasVlan)
            || (field is MatchField.Ipv6NdSll or MatchField.Ipv6NdTll && frame.NeighbourAddressAt == 0))
        {
            return;
        }

        if (field is MatchField.SctpSrc or MatchField.SctpDst)
        {
            uint flipped = (uint)(format.Get(frame.Key) ^ (ulong)value);
            Checksums.AdjustSctp(frame, field == MatchField.SctpSrc ? flipped << 16 : flipped);
        }

        if (field != MatchField.TunnelId)
        {
            Write(frame, format, value);
        }

        // These decide which headers follow.
        if (field is MatchField.EthType or MatchField.IpProto or MatchField.Icmpv6Type)
        {
            HeaderParser.ParseAgain(ref frame);
        }
        else
        {
            format.Put(ref frame.Key, field == MatchField.VlanVid ? value | FlowKey.VlanPresent : value);
        }
    }

    private static void Write(in Frame frame, FieldFormat format, UInt128 value)
    {
        (int at, int shift, Sums sums) = PlaceOf(frame, format.Field);

        // The bit that says a tag is present is no part of the tag.
        UInt128 ones = format.Field == MatchField.VlanVid ? format.Ones >> 1 : format.Ones;
        (UInt128 mask, UInt128 bits) = (ones << shift, (value & ones) << shift);
        uint change = 0;
        for (int word = at + (2 * ((format.Bits + shift - 1) / 16)); word >= at; word -= 2, mask >>= 16, bits >>= 16)
        {
            int before = frame.Read16(word);
            int after = (before & ~(ushort)mask) | (ushort)bits;
            frame.Write16(word, after);
            change += Checksums.Change(before, after);
        }

        if (change != 0 && (sums & Sums.IPv4) != 0)
        {
            Checksums.Adjust(frame, frame.NetworkAt + IpHeader.IPv4ChecksumOffset, change);
        }

        if (change != 0 && (sums & (Sums.PseudoHeader | Sums.Transport)) != 0)
        {
            // IPv6 has its protocol in a word's upper byte, and its pseudo header has it in the lower.
            bool isShifted = format.Field == MatchField.IpProto && shift != 0;
            Checksums.AdjustTransport(frame, isShifted ? change << 8 : change, (sums & Sums.PseudoHeader) != 0);
        }
    }

    /// <summary>The first 16-bit word with a part of the field, and the bits after the field in its last.</summary>
    private static (int At, int Shift, Sums Sums) PlaceOf(in Frame frame, MatchField field)
    {
        const Sums Both = Sums.IPv4 | Sums.PseudoHeader;
        (int network, int transport, bool isIPv4) = (frame.NetworkAt, frame.TransportAt, frame.Type == EtherType.IPv4);
        return field switch
        {
            MatchField.EthDst => (0, 0, Sums.None),
            MatchField.EthSrc => (6, 0, Sums.None),
            MatchField.EthType => (network - 2, 0, Sums.None),
            MatchField.VlanVid => (Ethernet.HeaderBytes, 0, Sums.None),
            MatchField.VlanPcp => (Ethernet.HeaderBytes, 13, Sums.None),
            MatchField.IpDscp => isIPv4 ? (network, 2, Sums.IPv4) : (network, 6, Sums.None),
            MatchField.IpEcn => isIPv4 ? (network, 0, Sums.IPv4) : (network, 4, Sums.None),
            MatchField.IpProto => isIPv4 ? (network + 8, 0, Both) : (frame.ProtocolAt, 8, Sums.PseudoHeader),
            MatchField.Ipv4Src => (network + 12, 0, Both),
            MatchField.Ipv4Dst => (network + 16, 0, Both),
            MatchField.TcpSrc or MatchField.UdpSrc or MatchField.SctpSrc
                or MatchField.Icmpv4Code or MatchField.Icmpv6Code => (transport, 0, Sums.Transport),
            MatchField.TcpDst or MatchField.UdpDst or MatchField.SctpDst => (transport + 2, 0, Sums.Transport),
            MatchField.Icmpv4Type or MatchField.Icmpv6Type => (transport, 8, Sums.Transport),
            MatchField.ArpOp => (network + 6, 0, Sums.None),
            MatchField.ArpSha => (network + 8, 0, Sums.None),
            MatchField.ArpSpa => (network + 14, 0, Sums.None),
            MatchField.ArpTha => (network + 18, 0, Sums.None),
            MatchField.ArpTpa => (network + 24, 0, Sums.None),
            MatchField.Ipv6Src => (network + 8, 0, Sums.PseudoHeader),
            MatchField.Ipv6Dst => (network + 24, 0, frame.IsSourceRouted ? Sums.None : Sums.PseudoHeader),
            MatchField.Ipv6Flabel or MatchField.PbbIsid => (network, 0, Sums.None),
            MatchField.Ipv6NdTarget => (transport + 8, 0, Sums.Transport),
            MatchField.Ipv6NdSll or MatchField.Ipv6NdTll => (frame.NeighbourAddressAt, 0, Sums.Transport),
            MatchField.MplsLabel => (network, 12, Sums.None),
            MatchField.MplsTc => (network + 2, 9, Sums.None),
            MatchField.MplsBos => (network + 2, 8, Sums.None),
            _ => throw new ArgumentOutOfRangeException(nameof(field), field, "The field is in no header."),
        };
    }
}
