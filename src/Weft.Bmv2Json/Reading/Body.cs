using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Collects the statements that are generated for one action, parser state or condition.</summary>
internal sealed class Body(Scope scope)
{
    private readonly List<Statement> statements = [];

    public Scope Scope => scope;

    /// <summary>What the file's <c>local</c> and <c>runtime_data</c> stand for here.</summary>
    public IReadOnlyList<Expression> Locals { get; init; } = [];

    /// <summary>The source position for the statements that are added next.</summary>
    public SourcePosition? Source { get; set; }

    public void Add(params ReadOnlySpan<Statement> more)
    {
        foreach (Statement statement in more)
        {
            statements.Add(
                statement.Source is null && Source is not null ? statement with { Source = Source } : statement);
        }
    }

    /// <summary>Removes and returns the statements added so far.</summary>
    public ImmutableArray<Statement> Take()
    {
        ImmutableArray<Statement> taken = [.. statements];
        statements.Clear();
        return taken;
    }

    /// <summary>Spills a value to a temporary, which is valid until the end of the statement.</summary>
    public Expression Stored(Expression value)
    {
        if (value is Constant or ParameterRef)
        {
            return value;
        }

        FieldRef temporary = scope.Scratch.Take(value.Width);
        Add(new Assign(temporary, Term.Convert(value, value.Width)));
        return Term.Convert(temporary, value.Width, value.Signed);
    }

    public void Copy(HeaderRef target, HeaderRef from, Node at)
    {
        HeaderReader.RequireOneShape([target.Header], [from.Header], at);
        if (!target.Header.IsMetadata && !from.Header.IsMetadata)
        {
            Add(new CopyHeader(target, from) { Source = Source });
            return;
        }

        at.Count(target.Header.Fields.Length);
        ImmutableArray<Statement> copies =
        [
            .. target.Header.Fields.Zip(from.Header.Fields, (a, b) =>
                new Assign(new FieldRef(a, target.Index), new FieldRef(b, from.Index)) { Source = Source }),
        ];
        Add(
            !from.Header.IsMetadata ? [new If(new IsValid(from), copies, [])]
            : target.Header.IsMetadata ? [.. copies]
            : [new SetValid(target, true), .. copies]);
    }
}
