using System.Buffers.Binary;
using System.Globalization;
using System.Net;

namespace Weft.Packets;

/// <summary>MAC and IPv4 addresses as text and as numbers.</summary>
internal static class Addresses
{
    /// <summary>02:00:00:00:00:01 for 0, and so on: addresses that no maker of hardware has.</summary>
    public static ulong NthMac(uint index) => (0x02UL << 40) + 1 + index;

    public static string MacText(ulong mac) => $"{new MacAddress(mac)}";

    public static ulong? ParseMac(string? text) => MacAddress.Parse(text)?.Value;

    /// <summary>Four decimal numbers only; .NET alone would take "10.1" and octal too.</summary>
    public static IPAddress? ParseIp(string? text) =>
        text?.Split('.').Select(ParseByte).ToArray() is [{ } a, { } b, { } c, { } d]
            ? new IPAddress([a, b, c, d])
            : null;

    /// <summary>"10.0.0.1/24", or an address alone, which gets <paramref name="defaultLength"/>.</summary>
    public static (IPAddress Address, int Length)? ParsePrefix(string? text, int defaultLength) =>
        text?.Split('/') switch
        {
            [string alone] when ParseIp(alone) is { } address => (address, defaultLength),
            [string first, string bits]
                when ParseIp(first) is { } address && ParseByte(bits) is <= 32 and byte length =>
                (address, length),
            _ => null,
        };

    public static uint Number(IPAddress address) => BinaryPrimitives.ReadUInt32BigEndian(address.GetAddressBytes());

    public static IPAddress Ip(uint number) =>
        new([(byte)(number >> 24), (byte)(number >> 16), (byte)(number >> 8), (byte)number]);

    public static IPNetwork Subnet(IPAddress address, int length) =>
        new(Ip(Number(address) & (uint)(~0UL << (32 - length))), length);

    private static byte? ParseByte(string text) =>
        byte.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out byte value) ? value : null;
}
