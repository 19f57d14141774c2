using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;

namespace Weft.Compiler.Indexing;

/// <summary>A name in the source, and what it means there.</summary>
internal sealed record Occurrence(SourceSpan Span, Symbol Symbol)
{
    public bool IsDeclaration => Span == Symbol.Span;
}

/// <summary>Is told by the checker of each name that it declares or resolves.</summary>
internal sealed class NameRecorder
{
    public List<Occurrence> Occurrences { get; } = [];

    public void Note(Symbol? symbol, SourceSpan span)
    {
        // The states 'accept' and 'reject' are declared nowhere.
        if (symbol is { Span.File: not null })
        {
            Occurrences.Add(new Occurrence(span, symbol));
        }
    }
}
