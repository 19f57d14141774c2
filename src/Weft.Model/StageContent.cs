namespace Weft.Model;

/// <summary>
/// A summary of a body, including the blocks that it runs and the actions of the tables that it applies.
/// </summary>
internal sealed class StageContent
{
    public StageContent(IEnumerable<Statement> body) => Add(body);

    public HashSet<Field> Fields { get; } = [];

    /// <summary>The packet headers that it uses. A stack's or union's first header stands for all of it.</summary>
    public HashSet<Header> Headers { get; } = [];

    /// <summary>The names of the extern functions that it calls.</summary>
    public HashSet<string> Functions { get; } = [];

    public bool HasJumps { get; private set; }

    /// <summary>An estimate of the size of its code, in simple operations.</summary>
    public int Weight { get; private set; }

    private static Header FirstOf(Header header) => header.Stack?.Elements[0][0] ?? header.Union?.Members[0] ?? header;

    private static ImmutableArray<Header> HeadersOf(Statement statement) => statement switch
    {
        SetValid set => [set.Header.Header],
        CopyHeader copy => [copy.Target.Header, copy.From.Header],
        CopyStack copy => [copy.Target.Elements[0][0], copy.From.Elements[0][0]],
        ShiftStack shift => shift.Stack.Elements[0],
        Extract extract => [extract.Header.Header],
        ExtractNext extract => [extract.Header],
        RunDeparser run => run.Deparser.Emitted,
        _ => [],
    };

    private void Add(IEnumerable<Statement> body)
    {
        foreach (Statement statement in Walk.Statements(body))
        {
            Weight++;
            HasJumps |= statement is Jump;
            Add(Walk.Expressions(statement));
            Headers.UnionWith(HeadersOf(statement).Select(FirstOf));
            switch (statement)
            {
                case RunParser run:
                    Add(run.Error is null ? [] : [run.Error]);
                    foreach (ParserState state in run.Parser.States)
                    {
                        Weight += state.Transitions.Length;
                        Add(state.Body);
                        Add(state.Keys);
                    }

                    break;
                case RunControl run:
                    Add(run.Control.Body);
                    break;
                case RunDeparser run:
                    Weight += 8 * run.Deparser.Emitted.Length;
                    Add(run.Deparser.Body);
                    break;
                case ExpectLookup expect:
                    Add(expect.Table.Keys.Select(key => key.Value));
                    break;
                case Apply apply:
                    Weight += 30;
                    Add(apply.Table.Actions.SelectMany(action => action.Body));
                    break;
                case ExternCall { Target: null } call:
                    Weight += 10;
                    Functions.Add(call.Method);
                    break;
                case Extract or ExtractNext or ExternCall:
                    Weight += 10;
                    break;
            }
        }
    }

    private void Add(IEnumerable<Expression> expressions)
    {
        foreach (Expression part in expressions.SelectMany(Walk.Parts))
        {
            Weight += 1 + (part.Width >> 6);
            if (part is FieldRef reference)
            {
                Fields.Add(reference.Field);
            }

            Header? header = (part as FieldRef)?.Field.Header ?? (part as IsValid)?.Header.Header
                ?? (part as NextIndex)?.Stack.Elements[0][0];
            if (header is { IsMetadata: false })
            {
                Headers.Add(FirstOf(header));
            }
        }
    }
}
