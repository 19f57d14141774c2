namespace Weft.Controller.Switches;

/// <summary>
/// Limits one switch's packet-ins for each port by itself, so that a host that floods starves nobody else; and LLDP
/// apart from the rest, so that no flood hides a link.
/// </summary>
internal sealed class PacketInLimit(TimeProvider time)
{
    /// <summary>Also the size of a burst.</summary>
    public const int PacketsPerSecond = 1000;

    /// <summary>Twice the ports of a Weft switch. A switch that names others shares one limit among them.</summary>
    private const int MaxBuckets = 1024;

    private readonly Dictionary<(int, bool), (double Tokens, long CountedAt)> buckets = [];

    public bool Admits(int port, bool isLldp)
    {
        (int, bool) key = buckets.Count < MaxBuckets || buckets.ContainsKey((port, isLldp))
            ? (port, isLldp)
            : (-1, false);
        long now = time.GetTimestamp();
        (double tokens, long countedAt) = buckets.GetValueOrDefault(key, (PacketsPerSecond, now));
        tokens =
            Math.Min(PacketsPerSecond, tokens + (time.GetElapsedTime(countedAt, now).TotalSeconds * PacketsPerSecond));
        buckets[key] = (tokens >= 1 ? tokens - 1 : tokens, now);
        return tokens >= 1;
    }
}
