namespace Weft.Protocols.Amaru;

/// <summary>
/// The hops that a switch has lately learnt to have failed. A withdrawal names its cause, and that rules out every
/// label through the same link at once. Otherwise switches would replace each dead label with a longer dead one, and
/// a part that is cut off would try all its paths in turn.
/// </summary>
internal sealed class Failures
{
    /// <summary>
    /// Longer than withdrawals take to cross any network, and far too short for epochs to wrap around.
    /// </summary>
    private const long Memory = 5_000_000_000;

    /// <summary>Both ends of all links of a switch, twice. Forgetting one early only costs frames.</summary>
    private const int Capacity = 2048;

    private readonly HashSet<Hop> hops = [];
    private readonly Queue<(Hop Hop, long ForgetAt)> byAge = [];

    /// <summary>When the oldest is to be forgotten.</summary>
    public long Deadline => byAge.TryPeek(out (Hop, long ForgetAt) oldest) ? oldest.ForgetAt : long.MaxValue;

    /// <summary>False if it was known.</summary>
    public bool Add(Hop hop, long now)
    {
        if (!hops.Add(hop))
        {
            return false;
        }

        byAge.Enqueue((hop, now + Memory));
        Age(now);
        return true;
    }

    public void Age(long now)
    {
        while (byAge.Count > Capacity || Deadline <= now)
        {
            hops.Remove(byAge.Dequeue().Hop);
        }
    }

    /// <summary>The failed hop of a label that is nearest to its root, if it has one.</summary>
    public Hop? FirstIn(Label label)
    {
        if (hops.Contains(label.Origin))
        {
            return label.Origin;
        }

        foreach (Hop hop in label.Hops)
        {
            if (hops.Contains(hop))
            {
                return hop;
            }
        }

        return null;
    }
}
