using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>
/// What lowering needs to know of an architecture: how its package becomes a pipeline, and what its externs, match
/// kinds and table properties mean. An object serves one compilation.
/// </summary>
internal abstract class Architecture
{
    /// <summary>Its name in messages and in P4Info.</summary>
    public abstract string Name { get; }

    /// <inheritdoc cref="CompileOptions.DropsAssertions"/>
    public bool DropsAssertions { get; init; }

    /// <summary>Gives the blocks' parameters storage, and has each block lowered.</summary>
    public abstract Pipeline Build(BlockInstance package);

    /// <summary>Gives an extern its resource. False for one that the architecture does not know.</summary>
    public abstract bool Construct(ExternObject instance, ExternUse constructor);

    /// <summary>Lowers a call. False for one that the architecture does not know.</summary>
    public abstract bool Call(ExternUse call);

    /// <summary>Reads the properties that the language itself does not define.</summary>
    public abstract TableExtras Configure(TableInstance table, ImmutableArray<BoundProperty> properties);

    /// <summary>A match kind beyond those of core.p4; null for one that the architecture does not know.</summary>
    public virtual MatchKind? KindOf(MemberSymbol kind) => kind.Name switch
    {
        "range" => MatchKind.Range,
        "optional" => MatchKind.Optional,
        _ => null,
    };

    /// <summary>Whether keys of this kind choose a group's member, and are not matched.</summary>
    public virtual bool IsSelector(MemberSymbol kind) => kind.Name == "selector";

    /// <summary>Emits what an extern does each time that the parser or control which declares it begins.</summary>
    public virtual void Enter(ExternObject instance)
    {
    }

    /// <summary>Gives the warnings across blocks that depend on the architecture's metadata and externs.</summary>
    public abstract void Warn(PipelineUses uses, DiagnosticBag diagnostics);
}

/// <summary>The parts of a <see cref="Table"/> that come from the architecture's properties.</summary>
internal sealed record TableExtras
{
    public bool SupportsTimeout { get; init; }

    public Counter? Counter { get; init; }

    public Meter? Meter { get; init; }

    public Expression? MeterResult { get; init; }

    public ActionProfile? Profile { get; init; }

    public BoundActionReference? EmptyGroupAction { get; init; }
}
