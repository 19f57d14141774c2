namespace Weft.Model;

/// <summary>
/// A summary of a body, including the blocks that it runs and the actions of the tables that it applies.
/// </summary>
internal sealed class StageContent
{
    public StageContent(IEnumerable<Statement> body) => Add(body);

    public HashSet<Field> Fields { get; } = [];

    /// <summary>The names of the extern functions that it calls.</summary>
    public HashSet<string> Functions { get; } = [];

    public bool HasJumps { get; private set; }

    /// <summary>An estimate of the size of its code, in simple operations.</summary>
    public int Weight { get; private set; }

    private void Add(IEnumerable<Statement> body)
    {
        foreach (Statement statement in Walk.Statements(body))
        {
            Weight++;
            HasJumps |= statement is Jump;
            Add(Walk.Expressions(statement));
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
        }
    }
}
