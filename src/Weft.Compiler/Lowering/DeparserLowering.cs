using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>
/// Turns a control that emits headers into the Model's form: a body, and then a fixed list of headers. A header that
/// is emitted only sometimes, or changed afterwards, is copied to a temporary that stands for it in the list.
/// </summary>
internal sealed class DeparserLowering(Lowerer lowerer)
{
    private readonly List<Header> emitted = [];
    private readonly List<Statement> resets = [];

    public Deparser Lower(string name, ImmutableArray<Statement> body)
    {
        ImmutableArray<Statement> flat = [.. body.SelectMany(Unwrap)];
        RefuseLoops(flat);
        int firstJump = flat.TakeWhile(each => !Walk.Statements([each]).Any(inner => inner is Jump or Exit)).Count();
        bool[] isDirect = new bool[flat.Length];
        ReadWriteSet later = new(lowerer.WorkLimit);
        for (int i = flat.Length - 1; i >= 0; i--)
        {
            isDirect[i] = i < firstJump && flat[i] is EmitHeader { Header: { Place.Index: null } header }
                && !ReadWriteSet.Of(header, lowerer.WorkLimit).Overlaps(later.Writes);
            later.Add(flat[i]);
        }

        List<Statement> rest = [];
        foreach ((Statement statement, bool direct) in flat.Zip(isDirect))
        {
            if (direct)
            {
                emitted.Add(((EmitHeader)statement).Header.Place!.Header);
            }
            else
            {
                rest.AddRange(Replace(statement));
            }
        }

        return new Deparser(name, [.. resets, .. rest], [.. emitted]);
    }

    /// <summary>Removes a validity test around an emit, since emit already skips an invalid header.</summary>
    private static IEnumerable<Statement> Unwrap(Statement statement) => statement switch
    {
        If { Then: [EmitHeader emit], Else: [] } branch when branch.Condition == emit.Header.Valid => [emit],
        InlinedAction action when Walk.Statements(action.Body).Any(each => each is EmitHeader) =>
            action.Body.SelectMany(Unwrap),
        _ => [statement],
    };

    private void RefuseLoops(ImmutableArray<Statement> body)
    {
        Dictionary<int, int> emitsBefore = [];
        int emits = 0;
        foreach (Statement statement in Walk.Statements(body))
        {
            emits += statement is EmitHeader ? 1 : 0;
            if (statement is Label label)
            {
                emitsBefore[label.Id] = emits;
            }
            else if (statement is Jump jump && emitsBefore.GetValueOrDefault(jump.Label, emits) != emits)
            {
                throw lowerer.Error(
                    "a loop that emits headers must be a 'for ... in' over a stack or a constant range");
            }
            else if (statement is Apply apply
                && apply.Table.Actions.Any(action => Walk.Statements(action.Body).Any(each => each is EmitHeader)))
            {
                throw lowerer.Error(
                    $"an action of table '{apply.Table}' emits a header, which only the control itself can do");
            }
        }
    }

    private ImmutableArray<Statement> Replace(ImmutableArray<Statement> body) =>
        [.. body.SelectMany(each => Replace(each))];

    private ImmutableArray<Statement> Replace(Statement statement) => statement switch
    {
        EmitHeader emit => Copy(emit),
        If branch => [branch with { Then = Replace(branch.Then), Else = Replace(branch.Else) }],
        InlinedAction action => [action with { Body = Replace(action.Body) }],
        Apply apply =>
        [
            apply with
            {
                OnHit = Replace(apply.OnHit),
                OnMiss = Replace(apply.OnMiss),
                Cases = [.. apply.Cases.Select(each => each with { Body = Replace(each.Body) })],
            },
        ],
        _ => [statement],
    };

    private ImmutableArray<Statement> Copy(EmitHeader emit)
    {
        HeaderValue copy = (HeaderValue)lowerer.Storage.Temporary(emit.Header.Type);
        emitted.Add(copy.Place!.Header);
        resets.Add(new SetValid(copy.Place, false) { Source = emit.Source });
        return [.. lowerer.Code.CaptureDetached(() => lowerer.Copier.Store(copy, emit.Header))
            .Select(each => each with { Source = emit.Source })];
    }
}
