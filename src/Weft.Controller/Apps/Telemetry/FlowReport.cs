using Weft.Controller.View;

namespace Weft.Controller.Apps.Telemetry;

/// <summary>One switch of a path. All but the median and the greatest latency are of the latest sample.</summary>
/// <param name="Switch">Absent if no one switch has the device id.</param>
internal sealed record HopReport(
    uint DeviceId, uint LatencyNs, uint MedianLatencyNs, uint MaxLatencyNs, int ReceiveQueuePercent,
    int EgressQueuePercent, uint ArpPathEntries, string? Switch = null)
{
    public static HopReport Of(SeenPath path, int hop)
    {
        Label label = path.Recent.Last()[hop];
        uint[] latencies = [.. path.Recent.Select(labels => labels[hop].Nanoseconds).Order()];
        return new(
            label.DeviceId, label.Nanoseconds, latencies[latencies.Length / 2], latencies[^1], label.ReceiveQueue,
            label.EgressQueue, label.Entries, path.Switches[hop]);
    }

    public override string ToString() => Switch ?? $"device {DeviceId}";
}

internal enum PathState
{
    /// <summary>The latest samples took it.</summary>
    Current,

    /// <summary>The flow has gone another way since.</summary>
    Left,

    /// <summary>One of its links is down.</summary>
    Broken,
}

/// <param name="Complete">False if it has more switches than a frame has labels.</param>
internal sealed record PathReport(
    int Id, PathState State, bool Complete, long Samples, DateTimeOffset FirstSeen, DateTimeOffset LastSeen,
    IReadOnlyList<HopReport> Hops)
{
    public static PathReport Of(NetworkView network, PathHistory history, SeenPath path)
    {
        bool isBroken = network.PortAt(path.Last) is { IsUp: false } || path.Switches.Zip(path.Switches.Skip(1)).Any(
            step => step is ({ } from, { } to) && IsCut(network, from, to));
        return new(
            path.Id,
            isBroken ? PathState.Broken : history.IsInUse(path) ? PathState.Current : PathState.Left,
            path.Switches[^1] == path.Last.Switch, path.Samples, path.FirstSeen, path.LastSeen,
            [.. Enumerable.Range(0, path.Switches.Length).Select(hop => HopReport.Of(path, hop))]);
    }

    public override string ToString() => Spell(hop => $"{hop}");

    public string Spell(Func<HopReport, string> name) =>
        string.Join(" → ", Hops.Select(name)) + (Complete ? "" : " → …");

    private static bool IsCut(NetworkView network, string from, string to) =>
        !network.LinksFrom(from).Any(link => link.To.Switch == to)
        && network.BrokenLinks.Any(link => link.From.Switch == from && link.To.Switch == to);
}

/// <param name="Paths">Those in use first, and then the others, the latest first.</param>
/// <param name="Problem">Why no frame is sampled now.</param>
internal sealed record FlowReport(
    int Id, string From, string To, int Rate, int Mtu, bool Ping, long Samples, IReadOnlyList<PathReport> Paths,
    string? Problem = null);
