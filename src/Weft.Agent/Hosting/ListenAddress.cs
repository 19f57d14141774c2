using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Weft.IO;

namespace Weft.Agent.Hosting;

/// <summary>Reads the address of a server as gRPC users write it.</summary>
internal static class ListenAddress
{
    /// <summary>The port that IANA gave to P4Runtime.</summary>
    public const int P4RuntimePort = 9559;

    /// <summary>Takes HOST:PORT, [IPV6]:PORT, or either part alone; the host is then loopback.</summary>
    public static IPEndPoint Parse(string text, int defaultPort = P4RuntimePort)
    {
        int colon = text.LastIndexOf(':');
        (string host, string port) =
            text.All(char.IsAsciiDigit) ? ("", text)
            : colon < 0 || text.EndsWith(']') ? (text, $"{defaultPort}")
            : (text[..colon], text[(colon + 1)..]);
        if (!ushort.TryParse(port, NumberStyles.None, CultureInfo.InvariantCulture, out ushort number)
            || (host.Contains(':', StringComparison.Ordinal) && host is not ['[', .., ']']))
        {
            throw new InputException(
                $"'{text}' is not an address to listen on, such as 127.0.0.1:{defaultPort} or [::1]:{defaultPort}");
        }

        return new IPEndPoint(Resolve(host), number);
    }

    /// <summary>Takes addresses with commas between them, and leaves out those that another covers.</summary>
    public static List<IPEndPoint> ParseAll(string text)
    {
        List<IPEndPoint> all = [.. text.Split(',').Select(each => Parse(each)).Distinct()];
        return all.FindAll(one => !all.Exists(other => other != one && Covers(other, one)));
    }

    private static bool Covers(IPEndPoint wide, IPEndPoint narrow) => wide.Port == narrow.Port && wide.Port != 0
        && (wide.Address.Equals(IPAddress.IPv6Any)
            || (wide.Address.Equals(IPAddress.Any) && narrow.AddressFamily == AddressFamily.InterNetwork));

    private static IPAddress Resolve(string host)
    {
        try
        {
            return host is "" or "localhost" ? IPAddress.Loopback
                : IPAddress.TryParse(host, out IPAddress? address) ? address
                : Dns.GetHostAddresses(host).OrderBy(found => found.AddressFamily).First();
        }
        catch (Exception error) when (error is SocketException or ArgumentException or InvalidOperationException)
        {
            throw new InputException($"cannot listen on '{host}': no such host", error);
        }
    }
}
