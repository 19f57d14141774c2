using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Discovery;

/// <summary>
/// How far a new controller has got in finding its network. Until it knows, a link that it has not seen may well work.
/// It counts rounds of probing and not time, so a controller that is slow, or is held up, concludes nothing too early.
/// </summary>
/// <param name="roundsToJudge">After this many without an answer, a link has failed.</param>
internal sealed class Survey(NetworkView network, Cabling cabling, int roundsToJudge)
{
    /// <summary>A switch that answers but never gets ready holds the others up for this many times as long.</summary>
    private const int Patience = 10;

    private readonly Dictionary<ManagedSwitch, (Stage Stage, int Rounds)> counts = [];
    private readonly HashSet<string> judged = [];

    /// <summary><see cref="HasJudged"/> has become true of more switches.</summary>
    public event Action? Advanced;

    private enum Stage { Connecting, Probing, OutOfReach }

    /// <summary>Whether each switch has been reached or given up, and each cable found or not.</summary>
    public bool IsComplete => network.Switches.All(IsAccountedFor)
        && (network.Switches.Any(each => each.IsConnected) || !network.Switches.Any(each => each.IsStandingBy));

    /// <summary>Whether waiting longer can show nothing more.</summary>
    public bool IsOver => network.Switches.All(each => HasJudged(each.Name) || each.IsStandingBy) && IsComplete;

    /// <summary>Whether a switch has been probed, or out of reach, for as long as it takes to lose a link.</summary>
    public bool HasJudged(string name) => judged.Contains(name) || network.Switch(name) is null;

    public void CountRound()
    {
        judged.RemoveWhere(name => network.Switch(name) is null);
        counts.Keys.Where(each => network.Switch(each.Name) != each).ToList().ForEach(gone => counts.Remove(gone));
        int before = judged.Count;
        foreach (ManagedSwitch each in network.Switches.Where(each => !HasJudged(each.Name) && !each.IsStandingBy))
        {
            Stage stage = each.IsOutOfReach ? Stage.OutOfReach
                : each is { IsConnected: true, HasListedPorts: true } ? Stage.Probing
                : Stage.Connecting;
            (Stage Stage, int Rounds) last = counts.GetValueOrDefault(each);
            int rounds = last.Stage == stage ? last.Rounds + 1 : 1;
            counts[each] = (stage, rounds);
            if (rounds > (stage == Stage.Connecting ? Patience : 1) * roundsToJudge)
            {
                judged.Add(each.Name);
            }
        }

        if (judged.Count > before)
        {
            Advanced?.Invoke();
        }
    }

    private static bool IsGivenUp(ManagedSwitch each) => each.IsOutOfReach || each.IsStandingBy;

    private bool IsAccountedFor(ManagedSwitch each) => HasJudged(each.Name) || IsGivenUp(each)
        || (each is { IsConnected: true, HasListedPorts: true } && cabling.From(each.Name).All(IsAccountedFor));

    private bool IsAccountedFor(Link cable) => network.LinkAt(cable.From) is not null || !cabling.HasCarrier(cable)
        || IsGivenUp(network.Switch(cable.To.Switch)!);
}
