using System.Net;

namespace Weft.Testing;

/// <summary>Packets in hex, from the ether type on. Switches check no checksums, so these have none.</summary>
internal static class HexText
{
    public const int Syn = 0x02, Ack = 0x10;

    /// <param name="fragment">The field with the flags and the offset.</param>
    public static string IPv4(
        string from, string to, int protocol, string payload, int fragment = 0, string options = "") =>
        $"08004{5 + (options.Length / 8):x}00{20 + ((options + payload).Length / 2):x4}0001{fragment:x4}"
        + $"40{protocol:x2}0000"
        + Address(from) + Address(to) + options + payload;

    public static string IPv6(string from, string to, int next, string payload) =>
        $"86dd60000000{payload.Length / 2:x4}{next:x2}40{Address(from)}{Address(to)}{payload}";

    public static string Tcp(int from, int to, int flags) =>
        $"{from:x4}{to:x4}000000010000000050{flags:x2}ffff00000000";

    public static string Udp(int from, int to) => $"{from:x4}{to:x4}00080000";

    private static string Address(string text) => Convert.ToHexStringLower(IPAddress.Parse(text).GetAddressBytes());
}
