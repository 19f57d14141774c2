using Weft.Controller.View;

namespace Weft.Controller.Apps.Telemetry;

/// <summary>One way that a flow has taken.</summary>
/// <param name="switches">As far as the labels reach; null for a device id that tells no one switch.</param>
/// <param name="last">The port by which frames reach the flow's last switch.</param>
internal sealed class SeenPath(int id, ImmutableArray<string?> switches, PortId last, DateTimeOffset firstSeen)
{
    /// <summary>Four seconds of them at the usual rate.</summary>
    public const int KeptSamples = 40;

    private readonly Queue<ImmutableArray<Label>> recent = [];

    public int Id { get; } = id;

    public ImmutableArray<string?> Switches { get; } = switches;

    public PortId Last { get; } = last;

    public DateTimeOffset FirstSeen { get; } = firstSeen;

    public DateTimeOffset LastSeen { get; private set; }

    public long Samples { get; private set; }

    /// <summary>Oldest first.</summary>
    public IEnumerable<ImmutableArray<Label>> Recent => recent;

    public void Add(ImmutableArray<Label> labels, DateTimeOffset now)
    {
        if (recent.Count == KeptSamples)
        {
            recent.Dequeue();
        }

        recent.Enqueue(labels);
        (LastSeen, Samples) = (now, Samples + 1);
    }
}

/// <summary>The paths of one flow: the one in use, or several under ECMP, and those that it has left.</summary>
internal sealed class PathHistory
{
    /// <summary>All the ways across a fat tree of 8-port switches.</summary>
    private const int MaxPaths = 16;

    private const int KeptChanges = 64;

    /// <summary>A path that has had no sample for this long, while another has, is taken to be left.</summary>
    private static readonly TimeSpan IdleTimeout = TimeSpan.FromSeconds(5);

    private readonly List<SeenPath> paths = [];

    /// <summary>The latest samples that took another path than the one before.</summary>
    private readonly List<(SeenPath Path, DateTimeOffset At)> changes = [];

    private int lastId;

    /// <summary>In the order in which they were first seen.</summary>
    public IReadOnlyList<SeenPath> Paths => paths;

    public long Samples { get; private set; }

    public void Add(ImmutableArray<string?> switches, PortId last, ImmutableArray<Label> labels, DateTimeOffset now)
    {
        SeenPath? path = paths.Find(each => each.Last == last && each.Switches.SequenceEqual(switches));
        if (path is null)
        {
            if (paths.Count == MaxPaths)
            {
                paths.Remove(paths.MinBy(each => each.LastSeen)!);
            }

            paths.Add(path = new SeenPath(++lastId, switches, last, now));
        }

        path.Add(labels, now);
        Samples++;
        if (changes.LastOrDefault().Path != path)
        {
            changes.Add((path, now));
            changes.RemoveRange(0, Math.Max(0, changes.Count - KeptChanges));
        }
    }

    /// <summary>
    /// Whether it has the latest sample; or samples go back and forth between it and others, as they do under ECMP and
    /// not after a repair.
    /// </summary>
    public bool IsInUse(SeenPath path)
    {
        SeenPath latest = changes[^1].Path;
        SeenPath[] recent =
            [.. changes.Where(change => latest.LastSeen - change.At < IdleTimeout).Select(change => change.Path)];
        return path == latest || (recent.Length > 2 && recent.Contains(path));
    }
}
