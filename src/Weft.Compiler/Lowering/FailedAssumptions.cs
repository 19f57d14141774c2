using Weft.Compiler.Semantics;

namespace Weft.Compiler.Lowering;

/// <summary>
/// Lowering is optimistic. It assumes that a control with tables gets the same argument for a parameter in every call,
/// and that no table's action exits while a copy-out is pending. This records, by block instance, the parameters and
/// tables for which that was wrong. Lowering then restarts, and generates the general code for them.
/// </summary>
internal sealed class FailedAssumptions
{
    private readonly HashSet<(string, Symbol)> committed = [];
    private readonly HashSet<(string, Symbol)> pending = [];

    public bool Contains(string block, Symbol symbol) => committed.Contains((block, symbol));

    public void Add(string block, Symbol symbol) => pending.Add((block, symbol));

    /// <summary>Ends a pass. True if a new assumption failed in it, so that lowering must restart.</summary>
    public bool Commit()
    {
        int before = committed.Count;
        committed.UnionWith(pending);
        return committed.Count > before;
    }
}
