using System.Net;

namespace Weft.Ports.Tests.Hosts;

/// <summary>Builds frames the slow and obvious way, sharing no code with what is tested.</summary>
internal static class Frames
{
    public const byte Tcp = 6, Udp = 17;

    /// <summary>To an address that no host has, so that no host answers.</summary>
    public static byte[] Ethernet(int type, byte[] payload) =>
        [2, 0, 0, 0, 9, 9, 2, 0, 0, 0, 8, 8, .. Word(type), .. payload];

    /// <summary>A frame of a type that is set aside for experiments, which differs with its number.</summary>
    public static byte[] Numbered(int number, int length = 60) =>
        Ethernet(0x88B5, [.. Word(number), .. Noise(length - 16, number)]);

    public static int NumberOf(byte[] frame) => (frame[14] << 8) | frame[15];

    public static byte[] Tagged(byte[] frame, int type, int tag) =>
        [.. frame[..12], .. Word(type), .. Word(tag), .. frame[12..]];

    public static byte[] Noise(int length, int seed)
    {
        byte[] bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    public static byte[] Word(int value) => [(byte)(value >> 8), (byte)value];

    public static int Sum(byte[] bytes)
    {
        int sum = 0;
        for (int i = 0; i < bytes.Length; i++)
        {
            sum += i % 2 == 0 ? bytes[i] << 8 : bytes[i];
            sum = (sum & 0xFFFF) + (sum >> 16);
        }

        return sum;
    }

    /// <summary>The source and destination addresses, one after the other: from host 1 to host 2.</summary>
    public static byte[] Addresses(bool ipv6) =>
    [
        .. IPAddress.Parse(ipv6 ? "fd00::1" : "10.0.0.1").GetAddressBytes(),
        .. IPAddress.Parse(ipv6 ? "fd00::2" : "10.0.0.2").GetAddressBytes(),
    ];

    /// <summary>An IP packet in an Ethernet frame. Options come in units of 8 bytes.</summary>
    public static byte[] Ip(bool ipv6, byte protocol, byte[] payload, int id = 0, int options = 0)
    {
        if (ipv6)
        {
            byte[] extension = options == 0 ? [] : [protocol, (byte)(options - 1), .. new byte[(8 * options) - 2]];
            byte next = options == 0 ? protocol : (byte)60;
            return Ethernet(
                0x86DD,
                [
                    0x60, 0, 0, 0, .. Word(extension.Length + payload.Length), next, 64,
                    .. Addresses(ipv6), .. extension, .. payload,
                ]);
        }

        byte[] header =
        [
            (byte)(0x45 + (2 * options)), 0, .. Word(20 + (8 * options) + payload.Length), .. Word(id),
            0x40, 0, 64, protocol,
            0, 0, .. Addresses(ipv6), .. Enumerable.Repeat((byte)1, 8 * options),
        ];
        Word(~Sum(header)).CopyTo(header, 10);
        return Ethernet(0x0800, [.. header, .. payload]);
    }

    public static byte[] TcpSegment(bool ipv6, uint sequence, byte flags, byte[] payload, bool partial = false)
    {
        byte[] timestamps = [1, 1, 8, 10, 1, 2, 3, 4, 5, 6, 7, 8];
        byte[] segment =
        [
            .. Word(4000), .. Word(5000), .. Word((int)(sequence >> 16)), .. Word((int)sequence),
            9, 9, 9, 9, 0x80, flags,
            .. Word(1000), 0, 0, 0, 0, .. timestamps, .. payload,
        ];
        Word(Checksum(ipv6, Tcp, segment, partial)).CopyTo(segment, 16);
        return segment;
    }

    public static byte[] UdpDatagram(bool ipv6, byte[] payload, bool partial = false)
    {
        byte[] datagram = [.. Word(4000), .. Word(5000), .. Word(8 + payload.Length), 0, 0, .. payload];
        Word(Checksum(ipv6, Udp, datagram, partial) is not 0 and int checksum ? checksum : 0xFFFF).CopyTo(datagram, 6);
        return datagram;
    }

    private static int Checksum(bool ipv6, byte protocol, byte[] bytes, bool partial)
    {
        byte[] pseudoHeader = [.. Addresses(ipv6), 0, protocol, .. Word(bytes.Length)];
        return partial ? Sum(pseudoHeader) : Sum([.. pseudoHeader, .. bytes]) ^ 0xFFFF;
    }
}
