using System.Net;

namespace Weft.Controller.Apps.Firewall;

/// <summary>The segment with which a client asks a server for a TCP connection.</summary>
internal sealed record Syn(IPEndPoint Client, IPEndPoint Server)
{
    /// <summary>Those whose address the server had when the client asked.</summary>
    public IReadOnlyList<string> Domains { get; init; } = [];

    /// <summary>Null for any other frame.</summary>
    public static Syn? Parse(ReadOnlySpan<byte> frame) =>
        Segment.Parse(frame) is { } segment && TcpFlags.Opening.Matches(segment.Flags)
            ? new Syn(segment.From, segment.To)
            : null;
}
