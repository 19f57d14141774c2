using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>A fatal error during lowering.</summary>
internal sealed class LoweringException(SourceSpan span, string message) : Exception(message)
{
    public SourceSpan Span { get; } = span;
}

/// <summary>
/// Bounds the time, memory and stack that lowering takes, since inlining can double a program at each step.
/// </summary>
internal sealed class WorkLimit
{
    /// <summary>A step is one expression, field or word looked at. The largest real control takes 250,000.</summary>
    public const int MaxSteps = 5_000_000;

    /// <summary>The steps charged for what stays in memory: a statement, a field or an instance.</summary>
    public const int NodeCost = 20;

    private long steps;
    private int depth;

    /// <summary>The statement or declaration being lowered.</summary>
    public SourceSpan Span { get; set; }

    public void Spend(long steps)
    {
        if ((this.steps += steps) > MaxSteps)
        {
            throw Error($"the program is too large once its calls are inlined (the limit is {MaxSteps} steps)");
        }
    }

    /// <summary>Goes one level deeper, until the result is disposed of.</summary>
    public Level Descend()
    {
        Spend(1);
        return ++depth <= Limits.MaxNesting
            ? new Level(this)
            : throw Error($"once calls are inlined, this nests deeper than the limit of {Limits.MaxNesting}");
    }

    public LoweringException Error(string message) => new(Span, message);

    internal readonly struct Level(WorkLimit limit) : IDisposable
    {
        public void Dispose() => limit.depth--;
    }
}
