using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

internal sealed class JumpTarget(int label)
{
    public int Label { get; } = label;

    public int Jumps { get; set; }
}

/// <summary>Collects generated statements. It gives each its source position, and drops unreachable ones.</summary>
internal sealed class CodeBuilder(WorkLimit limit)
{
    /// <summary>How far past a <c>setValid()</c> to look for assignments that make clearing a field needless.</summary>
    private const int MaxLookahead = 256;

    private List<Statement> statements = [];
    private bool isDiscarded;
    private int labels;
    private (SourceSpan Span, SourcePosition? Position) latest;

    /// <summary>The statements so far at this level.</summary>
    public IReadOnlyList<Statement> Statements => statements;

    /// <summary>How many captures are open.</summary>
    public int Level { get; private set; }

    public bool IsReachable => !isDiscarded && statements is not [.., Model.Jump or Exit];

    public void Emit(Statement statement)
    {
        if (IsReachable)
        {
            limit.Spend(WorkLimit.NodeCost);
            statements.Add(statement.Source is null ? statement with { Source = Position() } : statement);
        }
    }

    /// <summary>Adds statements that were captured.</summary>
    public void Emit(ImmutableArray<Statement> statements)
    {
        if (IsReachable)
        {
            limit.Spend(statements.Length);
            this.statements.AddRange(statements);
        }
    }

    /// <param name="written">Where the program has the word <c>if</c> and this condition, if it does.</param>
    public void If(Expression condition, Action then, Action? otherwise = null, SourceSpan? written = null)
    {
        if (condition is Constant known)
        {
            (known.Bits.IsZero ? otherwise : then)?.Invoke();
            return;
        }

        ImmutableArray<Statement> ifTrue = Capture(then);
        ImmutableArray<Statement> ifFalse = otherwise is null ? [] : Capture(otherwise);
        if (!ifTrue.IsEmpty || !ifFalse.IsEmpty)
        {
            If branch = ifTrue.IsEmpty ? new(Fold.Complement(condition), ifFalse, []) : new(condition, ifTrue, ifFalse);
            Emit(branch with { Source = written?.ToBranchPosition(isNegated: ifTrue.IsEmpty) });
        }
    }

    /// <summary>The statements that a function emits, to be nested in a statement at this point.</summary>
    public ImmutableArray<Statement> Capture(Action make) => Capture(make, discard: !IsReachable);

    /// <summary>The statements that a function emits, whether or not the current point is reachable.</summary>
    public ImmutableArray<Statement> CaptureDetached(Action make) => Capture(make, discard: false);

    /// <summary>The result of a function, if it needs no statements; otherwise null.</summary>
    public T? WithoutEffects<T>(Func<T> evaluate)
        where T : class
    {
        T? result = null;
        return CaptureDetached(() => result = evaluate()).IsEmpty ? result : null;
    }

    /// <summary>Lowers dead code and discards it, so that the tables in it are still created.</summary>
    public void Discard(Action make) => Capture(make, discard: true);

    /// <summary>Inserts the statements that a function emits at an earlier point of this level.</summary>
    public void Insert(int index, Action make) => statements.InsertRange(index, CaptureDetached(make));

    public void ReplaceLast(Statement? statement)
    {
        statements.RemoveAt(statements.Count - 1);
        if (statement is not null)
        {
            statements.Add(statement);
        }
    }

    public JumpTarget NewTarget() => new(labels++);

    public void Jump(JumpTarget target)
    {
        target.Jumps += IsReachable ? 1 : 0;
        Emit(new Jump(target.Label));
    }

    /// <summary>LocationSet a jump target's label here. Jumps that would fall through to it are removed.</summary>
    public void PlaceLabel(JumpTarget target)
    {
        if (target.Jumps > 0)
        {
            DropFinalJumps(statements, target);
        }

        if (target.Jumps > 0)
        {
            statements.Add(new Label(target.Label) { Source = Position() });
        }
    }

    private static void DropFinalJumps(List<Statement> statements, JumpTarget target)
    {
        switch (statements.LastOrDefault())
        {
            case Jump jump when jump.Label == target.Label:
                target.Jumps--;
                statements.RemoveAt(statements.Count - 1);
                DropFinalJumps(statements, target);
                break;
            case If branch:
                statements[^1] = branch with { Then = Without(branch.Then), Else = Without(branch.Else) };
                break;
        }

        ImmutableArray<Statement> Without(ImmutableArray<Statement> body)
        {
            List<Statement> rest = [.. body];
            DropFinalJumps(rest, target);
            return [.. rest];
        }
    }

    private SourcePosition Position()
    {
        if (latest.Position is null || latest.Span.File != limit.Span.File
            || latest.Span.Start != limit.Span.Start)
        {
            latest = (limit.Span, limit.Span.ToPosition());
        }

        return latest.Position;
    }

    private ImmutableArray<Statement> Capture(Action make, bool discard)
    {
        (List<Statement> outer, bool outerIsDiscarded) = (statements, isDiscarded);
        (statements, isDiscarded) = ([], discard);
        Level++;
        make();
        Level--;
        List<Statement> made = statements;
        (statements, isDiscarded) = (outer, outerIsDiscarded);
        return [.. made.SelectMany((each, i) => each is AddHeader add ? Expand(add, made, i + 1) : [each])];
    }

    /// <summary>Clears only the fields that the next statements do not overwrite, which is usually none.</summary>
    private IEnumerable<Statement> Expand(AddHeader add, List<Statement> statements, int next)
    {
        HashSet<Field> overwritten = [];
        ReadWriteSet since = new(limit);
        foreach (Statement statement in statements.Skip(next).Take(MaxLookahead)
            .TakeWhile(statement => statement is Assign or AddHeader or SetValid or ExternCall))
        {
            since.Add(statement);
            if (statement is Assign { Target: FieldRef { Index: null } target } && add.Header.Index is null
                && target.Field.Header == add.Header.Header
                && !ReadWriteSet.Of(new Scalar(target), limit).Overlaps(since.Reads))
            {
                overwritten.Add(target.Field);
            }
        }

        ImmutableArray<Statement> clearing = [.. add.Header.Header.Fields
            .Where(field => !field.IsVarbit && !overwritten.Contains(field))
            .Select(field => new FieldRef(field, add.Header.Index))
            .Select(field => new Assign(field, new Constant(0, field.Width, field.Signed)) { Source = add.Source })];
        limit.Spend(clearing.Length * WorkLimit.NodeCost);
        SetValid set = new(add.Header, true) { Source = add.Source };
        return [clearing.IsEmpty
            ? set
            : new If(Fold.Complement(new IsValid(add.Header)), [set, .. clearing], []) { Source = add.Source }];
    }
}
