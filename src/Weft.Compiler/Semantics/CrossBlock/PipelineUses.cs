using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

internal enum UseKind
{
    /// <summary>Of a field's value, or of a whole header's, as in a copy.</summary>
    Read,

    /// <summary>A whole header that is written may become valid.</summary>
    Write,
    Extract,
    Emit,
    SetValid,

    /// <summary><c>setInvalid</c> or <c>pop_front</c>.</summary>
    Remove,
}

/// <param name="Block">The block's position among the arguments of its package.</param>
/// <param name="Argument">The extern's argument in which the use stands, if any.</param>
internal sealed record Use(UseKind Kind, Place Place, SourceSpan Span, int Block, ExternArgument? Argument)
{
    /// <summary>What a plain assignment writes, if that is a constant.</summary>
    public ConstantValue? Value { get; init; }
}

/// <summary>One argument in one call of an extern function or method.</summary>
internal sealed record ExternArgument(BoundCall Call, int Index)
{
    public bool IsOfChecksum =>
        $"{Call.Target?.Type}.{Call.Callee}".Contains("checksum", StringComparison.OrdinalIgnoreCase);
}

/// <summary>
/// What the blocks of one package, from a parser to a deparser, may do with the data that they share. It does not say
/// in which order or under which conditions.
/// </summary>
/// <param name="headers">The parser's <c>out</c> parameter.</param>
/// <param name="pipelines">Those of the whole program, with this one.</param>
internal sealed class PipelineUses(Place headers, List<PipelineUses> pipelines)
{
    private readonly HashSet<(UseKind, Place)> known = [];

    public Place Headers { get; } = headers;

    /// <summary>Block by block, and within a block about in the order in which they run.</summary>
    public List<Use> All { get; } = [];

    /// <summary>The headers that the parser extracts because a <c>select</c> found IPv4's EtherType.</summary>
    public HashSet<Place> SelectedAsIpv4 { get; } = [];

    public List<BlockSymbol> Blocks { get; } = [];

    /// <summary>The uses in the program's other pipelines, which a packet may pass before or after this one.</summary>
    public IEnumerable<Use> Elsewhere => pipelines.Where(other => other != this).SelectMany(other => other.All);

    public void Add(Use use)
    {
        All.Add(use);
        known.Add((use.Kind, use.Place));
    }

    /// <summary>Whether there is such a use of the place itself, or of something that it is in.</summary>
    public bool Has(UseKind kind, Place place) => place.SelfAndContainers.Any(each => known.Contains((kind, each)));
}
