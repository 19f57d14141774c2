using System.Globalization;
using Weft.IO;

namespace Weft.OpenFlow.Sockets;

/// <summary>
/// Where a controller listens, as Open vSwitch writes it: <c>tcp:HOST:PORT</c> or <c>ssl:HOST:PORT</c>.
/// </summary>
/// <param name="Host">A name or an address, without brackets.</param>
internal sealed record ControllerAddress(string Host, int Port, bool UsesTls = false)
{
    /// <summary>The port that IANA gave to OpenFlow.</summary>
    public const int DefaultPort = 6653;

    /// <summary>The port may be left out, and <c>tls:</c> is another word for <c>ssl:</c>.</summary>
    public static ControllerAddress Parse(string text)
    {
        if (text.Split(':', 2) is [("tcp" or "ssl" or "tls") and string scheme, string rest])
        {
            int colon = rest.EndsWith(']') ? -1 : rest.LastIndexOf(':');
            (string host, string port) = colon < 0 ? (rest, $"{DefaultPort}") : (rest[..colon], rest[(colon + 1)..]);
            bool isBracketed = host is ['[', .., ']'];
            host = isBracketed ? host[1..^1] : host;
            if (ushort.TryParse(port, NumberStyles.None, CultureInfo.InvariantCulture, out ushort number) && number > 0
                && Uri.CheckHostName(host) is var kind and not UriHostNameType.Unknown
                && isBracketed == (kind == UriHostNameType.IPv6))
            {
                return new ControllerAddress(host, number, scheme != "tcp");
            }
        }

        throw new InputException(
            $"'{text}' is not a controller's address, such as tcp:127.0.0.1:6653, tcp:[::1]:6653 or ssl:HOST:6653");
    }

    public override string ToString() =>
        $"{(UsesTls ? "ssl" : "tcp")}:{(Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]" : Host)}:{Port}";
}
