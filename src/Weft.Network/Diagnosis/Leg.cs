using Weft.Switch.Tracing;

namespace Weft.Network.Diagnosis;

/// <summary>One frame on one wire, and what the node at its end did with it.</summary>
/// <param name="previous">The leg from which a switch made this one; null where a message begins.</param>
internal sealed class Leg(ProbeMessage message, Wire wire, byte[] frame, Leg? previous)
{
    public ProbeMessage Message { get; } = message;

    public Wire Wire { get; } = wire;

    public byte[] Frame { get; } = frame;

    public Leg? Previous { get; } = previous;

    public string From => Wire.From.Node;

    public string To => Wire.To.Node;

    public bool HasArrived { get; set; }

    public LossReason? Loss { get; set; }

    /// <summary>The frame has been on this wire twice before, and is followed no further.</summary>
    public bool HasLooped { get; set; }

    /// <summary>Empty unless a P4 program got the frame.</summary>
    public List<TraceStep> Steps { get; } = [];

    /// <summary>The step of <see cref="Previous"/> that sent it, if a program did.</summary>
    public TraceStep? Sending { get; init; }

    public List<Leg> Next { get; } = [];

    public bool IsUnderWay => !HasArrived && Loss is null;

    public bool EndsAtSwitch => Wire.Receiver is SwitchNode;

    /// <summary>The legs from the message's first to this one.</summary>
    public List<Leg> Way()
    {
        List<Leg> way = [];
        for (Leg? leg = this; leg is not null; leg = leg.Previous)
        {
            way.Add(leg);
        }

        way.Reverse();
        return way;
    }

    /// <summary>This leg and all that follow from it, the nearer ones first.</summary>
    public List<Leg> Tree()
    {
        List<Leg> tree = [this];
        for (int i = 0; i < tree.Count; i++)
        {
            tree.AddRange(tree[i].Next);
        }

        return tree;
    }

    /// <summary>The steps that led to one of its steps, without those of other copies.</summary>
    public List<TraceStep> StepsUpTo(TraceStep? last) => last is null ? [] :
    [
        .. Steps.TakeWhile(step => !ReferenceEquals(step, last))
            .Where(step => step.Copy == 0 || step.Copy == last.Copy),
        last,
    ];

    /// <summary>What the switch before did to make this frame.</summary>
    public List<TraceStep> Making() => Previous?.StepsUpTo(Sending) ?? [];
}
