using Weft.Model;

namespace Weft.Jit.Layout;

/// <summary>What a body comes to with the blocks that it runs and the actions of the tables that it applies.</summary>
internal sealed class StageContent
{
    /// <summary>
    /// Up to this weight a stage is one method. Much beyond it, the runtime's compiler slows down and then stops
    /// optimizing, so each block and table gets a method of its own.
    /// </summary>
    private const int MaxInlineWeight = 1500;

    private int weight;

    public StageContent(IEnumerable<Statement> body) => Add(body);

    public HashSet<Field> Fields { get; } = [];

    /// <summary>The names of the extern functions that it calls.</summary>
    public HashSet<string> Functions { get; } = [];

    public bool HasJumps { get; private set; }

    public bool IsOneMethod => weight <= MaxInlineWeight;

    private void Add(IEnumerable<Statement> body)
    {
        foreach (Statement statement in Walk.Statements(body))
        {
            weight++;
            HasJumps |= statement is Jump;
            Add(Walk.Expressions(statement));
            switch (statement)
            {
                case RunParser run:
                    Add(run.Error is null ? [] : [run.Error]);
                    foreach (ParserState state in run.Parser.States)
                    {
                        weight += state.Transitions.Length;
                        Add(state.Body);
                        Add(state.Keys);
                    }

                    break;
                case RunControl run:
                    Add(run.Control.Body);
                    break;
                case RunDeparser run:
                    weight += 8 * run.Deparser.Emitted.Length;
                    Add(run.Deparser.Body);
                    break;
                case ExpectLookup expect:
                    Add(expect.Table.Keys.Select(key => key.Value));
                    break;
                case Apply apply:
                    weight += 30;
                    Add(apply.Table.Actions.SelectMany(action => action.Body));
                    break;
                case ExternCall { Target: null } call:
                    weight += 10;
                    Functions.Add(call.Method);
                    break;
                case Extract or ExtractNext or ExternCall:
                    weight += 10;
                    break;
            }
        }
    }

    private void Add(IEnumerable<Expression> expressions)
    {
        foreach (Expression part in expressions.SelectMany(Walk.Parts))
        {
            weight += 1 + (part.Width >> 6);
            if (part is FieldRef reference)
            {
                Fields.Add(reference.Field);
            }
        }
    }
}
