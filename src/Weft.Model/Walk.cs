namespace Weft.Model;

/// <summary>The parts of statements and expressions, for analyses that treat most kinds alike.</summary>
internal static class Walk
{
    /// <summary>
    /// The statements of a body and all that nest in them, in order. Tables' actions are not entered.
    /// </summary>
    public static IEnumerable<Statement> Statements(IEnumerable<Statement> body) => PreOrder(body, Nested);

    /// <summary>An expression and all its parts.</summary>
    public static IEnumerable<Expression> Parts(Expression expression) => PreOrder([expression], Operands);

    public static IEnumerable<Statement> Nested(Statement statement) => statement switch
    {
        If branch => [.. branch.Then, .. branch.Else],
        Apply apply => [.. apply.OnHit, .. apply.OnMiss, .. apply.Cases.SelectMany(c => c.Body)],
        InlinedAction action => action.Body,
        _ => [],
    };

    /// <summary>The expressions that a statement itself reads or writes; for an apply, those of its table.</summary>
    public static IEnumerable<Expression> Expressions(Statement statement) => statement switch
    {
        Assign assign => [assign.Target, assign.Value],
        SetValid set => Present(set.Header.Index),
        CopyHeader copy => Present(copy.Target.Index, copy.From.Index),
        If branch => [branch.Condition],
        Apply { Table: var table } =>
            [.. table.Keys.Select(key => key.Value), .. table.SelectorKeys, .. Present(table.MeterResult)],
        InlinedAction action => action.Arguments.Select(argument => argument.Value),
        Extract extract => Present(extract.Header.Index, extract.VarbitWidth),
        ExtractNext extract => Present(extract.VarbitWidth),
        Lookahead lookahead => [lookahead.Target],
        Advance advance => [advance.Bits],
        Verify verify => [verify.Condition, verify.Error],
        ExternCall call => [.. call.Arguments.SelectMany(Expressions), .. Present(call.Result)],
        _ => [],
    };

    public static IEnumerable<Expression> Expressions(Argument argument) => argument switch
    {
        InArgument value => [value.Value],
        OutArgument place => [place.Target],
        DataArgument data => data.Items,
        _ => [],
    };

    public static IEnumerable<Expression> Operands(Expression expression) => expression switch
    {
        FieldRef field => Present(field.Index),
        IsValid valid => Present(valid.Header.Index),
        Unary unary => [unary.Operand],
        Binary binary => [binary.Left, binary.Right],
        Comparison comparison => [comparison.Left, comparison.Right],
        Cast cast => [cast.Operand],
        Slice slice => [slice.Operand],
        Concat concat => [concat.High, concat.Low],
        Conditional choice => [choice.Condition, choice.IfTrue, choice.IfFalse],
        _ => [],
    };

    private static IEnumerable<Expression> Present(params Expression?[] expressions) =>
        expressions.OfType<Expression>();

    private static IEnumerable<T> PreOrder<T>(IEnumerable<T> roots, Func<T, IEnumerable<T>> children)
    {
        Stack<T> pending = new(roots.Reverse());
        while (pending.TryPop(out T? next))
        {
            yield return next;
            foreach (T child in children(next).Reverse())
            {
                pending.Push(child);
            }
        }
    }
}
