using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Agent;

/// <summary>The flows that a modification, a deletion or a request for statistics is about.</summary>
internal sealed record FlowFilter(int Table, Match Match, ulong Cookie, ulong CookieMask)
{
    /// <summary>Flows that one turn looks at, so that frames never wait long.</summary>
    private const int FlowsPerSlice = 256;

    /// <summary>If set, only a flow with just this priority and match.</summary>
    public int? StrictPriority { get; init; }

    public uint OutPort { get; init; } = Reserved.Any;

    public uint OutGroup { get; init; } = Reserved.Any;

    /// <summary>Does something to each item, and pauses now and then. Nothing happens until it is enumerated.</summary>
    public static IEnumerable<bool> InSlices<T>(IEnumerable<T> items, Action<T> visit)
    {
        int done = 0;
        foreach (T item in items)
        {
            visit(item);
            if (++done % FlowsPerSlice == 0)
            {
                yield return true;
            }
        }
    }

    /// <inheritdoc cref="InSlices"/>
    public IEnumerable<bool> Visit(FlowTables tables, Action<Flow> visit) => InSlices(CandidatesIn(tables), flow =>
    {
        if (Takes(flow))
        {
            visit(flow);
        }
    });

    private IEnumerable<Flow> CandidatesIn(FlowTables tables) => StrictPriority is not { } priority
        ? tables.In(Table)
        : (Table == Reserved.AllTables ? Enumerable.Range(0, FlowTables.Count) : [Table])
            .Select(table => tables.Used(table)?.Find(Match, priority)).OfType<Flow>();

    private bool Takes(Flow flow) =>
        ((flow.Cookie ^ Cookie) & CookieMask) == 0
        && Match.Covers(flow.Match)
        && (OutPort == Reserved.Any || flow.Instructions.SendsTo(OutPort))
        && (OutGroup == Reserved.Any || Array.Exists(flow.Instructions.Groups, group => group.Id == OutGroup));
}
