using Weft.Compiler.Semantics;

namespace Weft.Compiler.Lowering;

/// <summary>
/// Lowering makes the fastest code on the hope that two rare things do not happen, and starts again if one does:
/// a control with tables gets different arguments for a parameter, or a table's action exits from a call that has to
/// copy out. These are the parameters and tables for which the hope has failed, by block instance.
/// </summary>
internal sealed class Lessons
{
    private readonly HashSet<(string, Symbol)> known = [];
    private readonly HashSet<(string, Symbol)> learnt = [];

    public bool Has(string block, Symbol symbol) => known.Contains((block, symbol));

    public void Learn(string block, Symbol symbol) => learnt.Add((block, symbol));

    /// <summary>Ends an attempt, and tells whether it taught anything new and so has to be repeated.</summary>
    public bool Review()
    {
        int before = known.Count;
        known.UnionWith(learnt);
        return known.Count > before;
    }
}
