using Weft.OpenFlow.Matching;
using Weft.Packets;
using static System.Buffers.Binary.BinaryPrimitives;
using static Weft.OpenFlow.Matching.FlowKey;

namespace Weft.OpenFlow.Frames;

/// <summary>Fills in a frame's key and the places of its headers. A header counts only if all of it is there.</summary>
internal static class HeaderParser
{
    public const int IPv4Bytes = 20;
    public const int IPv6Bytes = 40;
    public const int TagBytes = 4;

    private const int ArpBytes = 28;
    private const int NeighbourBytes = 24;

    /// <summary>The bits of ipv6_exthdr.</summary>
    [Flags]
    private enum Extensions
    {
        NoNext = 1, Encrypted = 2, Authentication = 4, Destination = 8, Fragment = 16, Routing = 32, HopByHop = 64,
        Repeated = 128, OutOfOrder = 256,
    }

    /// <summary>Parses a frame whose headers have changed. Its port, metadata and tunnel id stay.</summary>
    public static void ParseAgain(ref Frame frame)
    {
        FlowKey key = default;
        (key[Link], key[Metadata], key[Tunnel]) = ((ulong)frame.InPort << 32, frame.Key[Metadata], frame.Key[Tunnel]);
        frame.Key = key;
        (frame.NeighbourAddressAt, frame.IsFragment, frame.IsSourceRouted) = (0, false, false);
        Parse(ref frame);
    }

    /// <summary>Parses a new frame.</summary>
    public static void Parse(ref Frame frame)
    {
        ReadOnlySpan<byte> bytes = frame.Bytes;
        int at = Frame.AfterAddresses;
        int type = ReadUInt16BigEndian(bytes[at..]);
        ulong vlan = 0;
        for (; EtherType.IsVlan(type) && at + TagBytes + 2 <= bytes.Length; type = ReadUInt16BigEndian(bytes[at..]))
        {
            vlan = vlan != 0 ? vlan : ReadUInt16BigEndian(bytes[(at + 2)..]) | (ulong)VlanPresent;
            at += TagBytes;
        }

        frame.Key[Service] = frame.Key[Link];
        frame.Key[Link] |= ((ulong)(uint)Math.Max(type, EtherType.None) << 16) | vlan;
        frame.Key[Destination] = ReadUInt64BigEndian(bytes) & ~0xFFFFUL;
        frame.Key[Source] = ReadUInt64BigEndian(bytes[6..]) & ~0xFFFFUL;
        frame.NetworkAt = at += 2;

        ReadOnlySpan<byte> header = bytes[at..];
        if (type == EtherType.IPv4)
        {
            ParseIPv4(ref frame, header);
        }
        else if (type == EtherType.IPv6)
        {
            ParseIPv6(ref frame, header);
        }
        else if (type == EtherType.Arp)
        {
            ParseArp(ref frame, header);
        }
        else if ((EtherType.IsMpls(type) || type == EtherType.Pbb) && header.Length >= TagBytes)
        {
            frame.Key[Network] = ReadUInt32BigEndian(header) & (type == EtherType.Pbb ? 0xFFFFFFu : 0xFFFFFF00u);
            Found(ref frame, Layers.Network);
        }
    }

    private static void Found(ref Frame frame, Layers layer) => frame.Key[Service] |= (ulong)layer << LayersShift;

    private static ulong ReadAddress(ReadOnlySpan<byte> bytes) =>
        ((ulong)ReadUInt16BigEndian(bytes) << 32) | ReadUInt32BigEndian(bytes[2..]);

    private static void ParseArp(ref Frame frame, ReadOnlySpan<byte> header)
    {
        if (header.Length >= ArpBytes && header is [0, 1, 8, 0, 6, 4, ..])
        {
            frame.Key[Source] |= ReadUInt16BigEndian(header[6..]);
            frame.Key[LongSource] = ReadAddress(header[8..]);
            frame.Key[LongDestination] = ReadAddress(header[18..]);
            frame.Key[Network] = ((ulong)ReadUInt32BigEndian(header[14..]) << 32) | ReadUInt32BigEndian(header[24..]);
            Found(ref frame, Layers.Network);
        }
    }

    private static void ParseIPv4(ref Frame frame, ReadOnlySpan<byte> header)
    {
        const int MoreFragments = 0x2000, FragmentOffset = 0x1FFF;
        int size = header.IsEmpty ? 0 : 4 * (header[0] & 0xF);
        if (size < IPv4Bytes || size > header.Length)
        {
            return;
        }

        int fragment = ReadUInt16BigEndian(header[6..]);
        frame.Key[Network] = ReadUInt64BigEndian(header[12..]);
        frame.Key[Service] |= ((ulong)Layers.Network << LayersShift) | ((ulong)header[9] << 8) | header[1];
        frame.IsFragment = (fragment & (MoreFragments | FragmentOffset)) != 0;
        frame.ProtocolAt = frame.NetworkAt + 9;
        frame.TransportAt = frame.NetworkAt + size;
        frame.End = frame.NetworkAt + Math.Clamp(ReadUInt16BigEndian(header[2..]), size, header.Length);
        if ((fragment & FragmentOffset) == 0)
        {
            ParseTransport(ref frame, header[9], IPProtocol.Icmp);
        }
    }

    private static void ParseIPv6(ref Frame frame, ReadOnlySpan<byte> header)
    {
        if (header.Length < IPv6Bytes)
        {
            return;
        }

        for (int word = 0; word < 4; word++)
        {
            frame.Key[LongSource + word] = ReadUInt64BigEndian(header[(8 + (8 * word))..]);
        }

        frame.ProtocolAt = frame.NetworkAt + 6;
        frame.TransportAt = frame.NetworkAt + IPv6Bytes;
        frame.End = frame.NetworkAt + Math.Min(IPv6Bytes + ReadUInt16BigEndian(header[4..]), header.Length);
        bool hasTransport = SkipExtensions(ref frame, out Extensions extensions);
        uint first = ReadUInt32BigEndian(header);
        byte protocol = frame.Bytes[frame.ProtocolAt];
        frame.Key[Network] = ((ulong)extensions << 32) | (first & 0xFFFFF);
        frame.Key[Service] |= ((ulong)Layers.Network << LayersShift) | ((ulong)protocol << 8) | (byte)(first >> 20);
        if (hasTransport)
        {
            ParseTransport(ref frame, protocol, IPProtocol.Icmp6);
        }
    }

    /// <summary>False if the packet ends among them, or is a later fragment.</summary>
    private static bool SkipExtensions(ref Frame frame, out Extensions seen)
    {
        seen = 0;
        for (int lastRank = 0, destinations = 0; ;)
        {
            // RFC 8200's order, in which destination options may come before a routing header and again at the end.
            (Extensions kind, int rank) = frame.Bytes[frame.ProtocolAt] switch
            {
                IPProtocol.HopByHop => (Extensions.HopByHop, 1),
                IPProtocol.DestinationOptions => (Extensions.Destination, lastRank < 2 ? 2 : 7),
                IPProtocol.Routing => (Extensions.Routing, 3),
                IPProtocol.Fragment => (Extensions.Fragment, 4),
                IPProtocol.Authentication => (Extensions.Authentication, 5),
                IPProtocol.Encrypted => (Extensions.Encrypted, 6),
                IPProtocol.Nothing => (Extensions.NoNext, 8),
                _ => default,
            };
            if (kind == 0)
            {
                return true;
            }

            bool isRepeat = kind == Extensions.Destination ? ++destinations > 2 : (seen & kind) != 0;
            seen |= kind | (isRepeat ? Extensions.Repeated : 0) | (rank < lastRank ? Extensions.OutOfOrder : 0);
            lastRank = rank;
            ReadOnlySpan<byte> rest = frame.Bytes[frame.TransportAt..frame.End];
            int size = rest.Length < 8 || kind == Extensions.Fragment ? 8
                : kind == Extensions.Authentication ? 4 * (rest[1] + 2)
                : 8 * (rest[1] + 1);
            if (kind is Extensions.Encrypted or Extensions.NoNext || size > rest.Length)
            {
                return false;
            }

            (frame.ProtocolAt, frame.TransportAt) = (frame.TransportAt, frame.TransportAt + size);
            frame.IsSourceRouted |= kind == Extensions.Routing && rest[3] > 0;
            frame.IsFragment |= kind == Extensions.Fragment;
            if (kind == Extensions.Fragment && ReadUInt16BigEndian(rest[2..]) >> 3 != 0)
            {
                return false;
            }
        }
    }

    private static void ParseTransport(ref Frame frame, int protocol, int icmp)
    {
        ReadOnlySpan<byte> header = frame.Bytes[frame.TransportAt..frame.End];

        // A first fragment may end inside TCP's header. Its ports count, or it would slip past rules that name them.
        if (protocol is IPProtocol.Tcp or IPProtocol.Udp or IPProtocol.Sctp && header.Length >= 8)
        {
            frame.Key[Source] |= ReadUInt16BigEndian(header);
            frame.Key[Destination] |= ReadUInt16BigEndian(header[2..]);
            Found(ref frame, Layers.Transport);
        }
        else if (protocol == icmp && header.Length >= 4)
        {
            frame.Key[Source] |= header[0];
            frame.Key[Destination] |= header[1];
            Found(ref frame, Layers.Transport);
            if (icmp == IPProtocol.Icmp6 && header.Length >= NeighbourBytes
                && header[0] is IPProtocol.NeighbourSolicitation or IPProtocol.NeighbourAdvertisement)
            {
                ParseNeighbour(ref frame, header);
            }
        }
    }

    private static void ParseNeighbour(ref Frame frame, ReadOnlySpan<byte> message)
    {
        const int SourceAddress = 1, TargetAddress = 2;
        frame.Key[NeighbourTarget] = ReadUInt64BigEndian(message[8..]);
        frame.Key[NeighbourTarget + 1] = ReadUInt64BigEndian(message[16..]);
        Found(ref frame, Layers.Neighbour);
        int wanted = message[0] == IPProtocol.NeighbourSolicitation ? SourceAddress : TargetAddress;
        for (int at = NeighbourBytes; at + 8 <= message.Length && message[at + 1] != 0; at += 8 * message[at + 1])
        {
            if (message[at] == wanted && message[at + 1] == 1)
            {
                frame.NeighbourAddressAt = frame.TransportAt + at + 2;
                frame.Key[NeighbourAddress] = ReadAddress(message[(at + 2)..]);
                return;
            }
        }
    }
}
