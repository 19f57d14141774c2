using Weft.Controller.Switches;

namespace Weft.Controller.Apps.Firewall;

/// <summary>Chooses the program that adds the firewall to what a switch does, or takes it away.</summary>
internal sealed class Deployment(ProgramChoice programs)
{
    public const string Hybrid = "acl_hybrid", Multipath = "acl_multipath";

    private static readonly (string Without, string With)[] Pairs =
        [(ProgramChoice.Fallback, Hybrid), (Apps.Multipath.FlowEntries.Program, Multipath)];

    /// <summary>Whether a shipped program with the firewall is chosen for it. It may not run that yet.</summary>
    public bool IsChosen(ManagedSwitch at) => programs.Of(at) is { Json: null, Name: Hybrid or Multipath };

    /// <summary>Null if <see cref="ToDeploy"/> can choose.</summary>
    public string? WhyNotDeployable(ManagedSwitch at) => PairOf(at) is not null || Placement.Includes(at)
        ? null
        : $"{Describe(at)}, which has no firewall and would end if it were replaced; "
            + $"to replace it anyway, use 'weft net program {at.Name} {Hybrid}'";

    /// <summary>Null if <see cref="ToWithdraw"/> can choose.</summary>
    public string? WhyNotWithdrawable(ManagedSwitch at) => PairOf(at) is not null || !Placement.Includes(at)
        ? null
        : $"{Describe(at)}, of which the firewall is a part; give it another with 'weft net program'";

    /// <summary>None if it has the firewall already.</summary>
    public IEnumerable<ProgramChange> ToDeploy(ManagedSwitch at, string? field = null) =>
        WhyNotDeployable(at) is { } reason ? throw new Refusal(409, reason, field)
        : !IsChosen(at) && PairOf(at) is (_, string with) ? [new(at, new(with))]
        : [];

    /// <summary>None if it has no firewall.</summary>
    public IEnumerable<ProgramChange> ToWithdraw(ManagedSwitch at) =>
        WhyNotWithdrawable(at) is { } reason ? throw Refusal.Conflict(reason)
        : PairOf(at) is (string without, string with) && NameOf(at) == with ? [new(at, new(without))]
        : [];

    private static string Describe(ManagedSwitch at) =>
        $"{at.Name} runs {Path.GetFileName(at.ChosenProgram ?? at.Program) ?? "a program of its own"}";

    /// <summary>Null for a program that came in a request, whatever it is called.</summary>
    private string? NameOf(ManagedSwitch at) => programs.Of(at) is { } chosen
        ? chosen.Json is null ? chosen.Name : null
        : at.Schema == Entries.Schema.Empty ? ProgramChoice.Fallback : at.Program;

    private (string Without, string With)? PairOf(ManagedSwitch at) =>
        NameOf(at) is { } name && Array.FindIndex(Pairs, pair => name == pair.Without || name == pair.With)
            is >= 0 and int index
            ? Pairs[index]
            : null;
}
