using System.Globalization;
using Weft.Network.Diagnosis;
using Weft.Ports.Linux;

namespace Weft.Lab.Diagnosis;

/// <summary>The frames that real hosts have discarded. Linux counts them anyway, so forwarding pays nothing.</summary>
internal static class HostDiscards
{
    /// <summary>A line for each host that has any, after an empty one; or nothing.</summary>
    public static string Describe(EmulatedLab lab) => string.Concat(
        from host in lab.Hosts
        let counts = Of(host)
        where counts.Count > 0
        select $"discarded by {host.Name}: {string.Join(", ", counts.Select(each => $"{each.Value} {each.Key}"))}\n")
        is [_, ..] lines ? $"\n{lines}" : "";

    /// <summary>By the name of the reason, and without those that have none.</summary>
    public static Dictionary<string, long> Of(EmulatedHost host) => host.Namespace.Enter(() =>
    {
        InterfaceDrops drops = InterfaceDrops.Read();
        Dictionary<string, long> counters = Read("snmp").Concat(Read("netstat")).ToDictionary();
        long Count(string name) => counters.GetValueOrDefault(name);
        (DiscardReason Reason, long Frames)[] all =
        [
            (DiscardReason.WrongMac, drops.OtherHost),
            (DiscardReason.UnknownEtherType, drops.Unhandled),
            (DiscardReason.WrongAddress, Count("Ip:InAddrErrors")),

            // A wrong checksum counts as an error of the header too.
            (DiscardReason.Malformed,
                Count("Ip:InHdrErrors") - Count("IpExt:InCsumErrors") + Count("IpExt:InTruncatedPkts")),
            (DiscardReason.BadIpChecksum, Count("IpExt:InCsumErrors")),
            (DiscardReason.BadIcmpChecksum, Count("Icmp:InCsumErrors")),
            (DiscardReason.BadTcpChecksum, Count("Tcp:InCsumErrors")),
            (DiscardReason.BadUdpChecksum, Count("Udp:InCsumErrors")),
        ];
        return all.Where(each => each.Frames > 0).ToDictionary(each => each.Reason.Name(), each => each.Frames);
    });

    /// <summary>These files have pairs of lines: a protocol with its counters' names, and with their values.</summary>
    private static IEnumerable<KeyValuePair<string, long>> Read(string file) =>
        from pair in File.ReadAllLines($"/proc/thread-self/net/{file}").Select(line => line.Split(' ')).Chunk(2)
        from counter in pair[0].Zip(pair[^1]).Skip(1)
        where counter.First.StartsWith("In", StringComparison.Ordinal)
        let count = long.Parse(counter.Second, CultureInfo.InvariantCulture)
        select KeyValuePair.Create(pair[0][0] + counter.First, count);
}
