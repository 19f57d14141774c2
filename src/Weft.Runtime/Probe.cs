using Weft.Model;

namespace Weft.Runtime;

/// <summary>What generated code reports, step by step, when it is compiled for tracing.</summary>
internal abstract class Probe
{
    /// <summary>A parser, control or deparser begins.</summary>
    public abstract void EnterBlock(string name);

    public abstract void EnterState(ParserState state);

    /// <param name="taken">The index of the transition, or -1 if none matched.</param>
    public abstract void Selected(ParserState state, int taken, Bits keys);

    /// <param name="failed">The statement that ended the parser with an error, if one did.</param>
    public abstract void LeaveParser(int error, Statement? failed);

    /// <summary>A statement with no others in it has run, and its effects are in the packet's state.</summary>
    public abstract void Ran(Statement statement);

    public abstract void Branched(If branch, bool taken);

    /// <param name="slot">The entry, or 0 for a miss.</param>
    /// <param name="row">The action that is about to run, as <see cref="Tables.ActionRows"/> holds it.</param>
    public abstract void LookedUp(Apply apply, int slot, ReadOnlySpan<ulong> row, Bits keys);

    public abstract void EnterAction(InlinedAction action, Bits arguments);

    /// <summary>The action of the last <see cref="LookedUp"/> or <see cref="EnterAction"/> has ended.</summary>
    public abstract void LeaveAction();

    /// <summary>The deparser has put its valid headers on the frame.</summary>
    public abstract void Deparsed(Deparser deparser);
}
