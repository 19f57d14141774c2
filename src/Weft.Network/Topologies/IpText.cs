using System.Globalization;
using System.Net;
using Weft.Packets;

namespace Weft.Network.Topologies;

/// <summary>Reads addresses that may be IPv4 or IPv6. What is neither gives null.</summary>
internal static class IpText
{
    /// <summary>.NET alone would take brackets, a port and a zone too.</summary>
    public static IPAddress? Parse(string? text) => Addresses.ParseIp(text)
        ?? (IsIPv6(text) && !text.AsSpan().ContainsAny("[% ") && IPAddress.TryParse(text, out IPAddress? address)
            && address.GetAddressBytes().Length > sizeof(uint) && !address.IsIPv4MappedToIPv6
            ? address
            : null);

    /// <summary>An address without a length gets that of its family.</summary>
    public static (IPAddress Address, int Length)? ParsePrefix(string? text, int ipv4Length, int ipv6Length) =>
        !IsIPv6(text) ? Addresses.ParsePrefix(text, ipv4Length) : text!.Split('/') switch
        {
            [string alone] when Parse(alone) is { } address => (address, ipv6Length),
            [string first, string bits] when IsIPv6(first) && Parse(first) is { } address
                && byte.TryParse(bits, NumberStyles.None, CultureInfo.InvariantCulture, out byte length)
                && length <= 128 => (address, length),
            _ => null,
        };

    public static IPNetwork Subnet(IPAddress address, int length)
    {
        byte[] bytes = address.GetAddressBytes();
        for (int i = 0; i < bytes.Length; i++)
        {
            bytes[i] &= (byte)(0xFF00 >> Math.Clamp(length - (8 * i), 0, 8));
        }

        return new IPNetwork(new IPAddress(bytes), length);
    }

    private static bool IsIPv6(string? text) => text.AsSpan().Contains(':');
}
