using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>Turns the statements of one action, control or parser state into flat steps that BMv2 can take.</summary>
internal sealed class StatementWriter
{
    private readonly Target target;
    private readonly LinearCode flow;
    private readonly Dictionary<int, int> labels = [];
    private int end;

    public StatementWriter(Target target, LinearCode flow, ImmutableArray<ActionParameter>? parameters = null)
    {
        (this.target, this.flow, InAction) = (target, flow, parameters is not null);
        Expressions = new ExpressionWriter(target.Headers, Spill) { Parameters = parameters ?? [] };
    }

    public ExpressionWriter Expressions { get; }

    public bool InParser { get; init; }

    /// <summary>Writes the application of a table; only a control has one.</summary>
    public Action<StatementWriter, Apply>? WriteApply { get; init; }

    /// <summary>The source position of the current statement, or of the nearest enclosing one.</summary>
    public SourcePosition? Source { get; set; }

    private bool InAction { get; }

    /// <summary>Writes a whole body. An exit jumps to its end.</summary>
    public void WriteBody(IEnumerable<Statement> body)
    {
        end = flow.NewLabel();
        Write(body);
        flow.Add(new LabelStep(end));
    }

    public void Write(params IEnumerable<Statement> statements)
    {
        foreach (Statement statement in statements)
        {
            SourcePosition? outer = Source;
            Source = statement.Source ?? outer;
            if (Walk.Expressions(statement).SelectMany(Walk.Parts).Any(ComparesVarbits))
            {
                target.Warnings.Add(Source, "compares varbit fields as numbers, whatever their lengths");
            }

            target.Scratch.During(() => WriteOne(statement));
            Source = outer;
        }
    }

    public JsonObject Primitive(string op, params JsonNode?[] parameters) => Add(op, parameters, isParserOp: false);

    public void GoToUnless(Expression condition, int label) =>
        flow.Add(new GoToUnless(Expressions.Truth(condition), label, Source));

    /// <summary>The value's own field if it is a plain field, or else a temporary that holds it.</summary>
    public Field InField(Expression value) =>
        value is FieldRef { Index: null } plain ? plain.Field : Stored(value).Field;

    public FieldRef Stored(Expression value)
    {
        FieldRef temporary = target.Scratch.Take(value.Width);
        Write(new Assign(temporary, Retyped(value, temporary)));
        return temporary;
    }

    public static Expression Retyped(Expression value, Expression like) =>
        (value.Width, value.Signed) == (like.Width, like.Signed) ? value : new Cast(value, like.Width, like.Signed);

    private static bool ComparesVarbits(Expression part) =>
        part is Comparison { Left: FieldRef { Field.IsVarbit: true } };

    private Expression Spill(Expression value) => Retyped(Stored(value), value);

    private JsonObject ParserOp(string op, params JsonNode?[] parameters) => Add(op, parameters, isParserOp: true);

    private JsonObject Add(string op, JsonNode?[] parameters, bool isParserOp)
    {
        JsonObject json = Json.Primitive(op, Source, parameters);
        flow.Add(new Do(json, Source, isParserOp));
        return json;
    }

    private void WriteOne(Statement statement)
    {
        switch (statement)
        {
            case Assign assign:
                WriteAssign(assign.Target, assign.Value);
                break;
            case SetValid { Header: { Index: not null, Header.Union: not null } } set:
                ForElement(set.Header, header => set with { Header = header });
                break;
            case SetValid set:
                WithHeader(set.Header, header =>
                    Primitive(set.Valid ? "add_header" : "remove_header", header)
                        .ExtendIf(set.Valid, "keep_fields", true));
                break;
            case CopyHeader copy:
                WriteCopy(copy);
                break;
            case CopyStack copy:
                Primitive(
                    copy.Target.Elements[0][0].Union is null ? "assign_header_stack" : "assign_union_stack",
                    ExpressionWriter.StackReference(copy.Target),
                    ExpressionWriter.StackReference(copy.From));
                break;
            case ShiftStack shift:
                Primitive(
                    shift.Count > 0 ? "push" : "pop",
                    ExpressionWriter.StackReference(shift.Stack),
                    Json.Number(Math.Abs((long)shift.Count)));
                break;
            case If branch:
                WriteIf(branch.Condition, () => Write(branch.Then), [.. branch.Else]);
                break;
            case Label label:
                flow.Add(new LabelStep(LabelFor(label.Id)));
                break;
            case Jump jump:
                flow.Add(new GoTo(LabelFor(jump.Label)));
                break;
            case Exit:
                // BMv2's exit lets the rest of the action run.
                if (InAction)
                {
                    Primitive("exit");
                }

                flow.Add(new GoTo(end));
                break;
            case Apply apply:
                WriteApply!(this, apply);
                break;
            case InlinedAction action when WriteApply is not null:
                flow.Add(new Begin(action.Name, Source));
                Write(action.Body);
                flow.Add(new LabelStep(flow.NewLabel()));
                break;
            case InlinedAction action:
                Write(action.Body);
                break;
            case ExternCall call:
                new CallWriter(target, this).Write(call);
                break;
            default:
                WriteParserStatement(statement);
                break;
        }
    }

    private void WriteParserStatement(Statement statement)
    {
        switch (statement)
        {
            case Extract { Header.Index: not null } extract:
                Expression length = new Constant(extract.Header.Header.FixedWidth, 32);
                if (extract.VarbitWidth is { } more)
                {
                    length = new Binary(BinaryOperator.Add, length, Retyped(more, length));
                }

                ForElement(extract.Header, header => extract with { Header = header }, new Advance(length));
                break;
            case Extract extract:
                WriteExtract(Json.Typed("regular", extract.Header.Header.Name), extract.VarbitWidth);
                break;
            case ExtractNext { Header: var header } extract:
                WriteExtract(
                    header.Union is null
                        ? Json.Typed("stack", header.Stack!.Name)
                        : Json.Typed("union_stack", new JsonArray(header.Stack!.Name, HeaderWriter.MemberName(header))),
                    extract.VarbitWidth);
                break;
            case Lookahead { Target.Index: not null } look:
                FieldRef seen = target.Scratch.Take(look.Target.Width);
                Write(look with { Target = seen }, new Assign(look.Target, Retyped(seen, look.Target)));
                break;
            case Lookahead look:
                if (look.Offset > 0)
                {
                    // BMv2 leaves the offset out when it checks that the packet is long enough.
                    WriteLookahead(target.Scratch.Take(look.Offset + look.Target.Width), 0).Extend("guard", true);
                }

                WriteLookahead(look.Target, look.Offset);
                break;
            case Advance advance:
                ParserOp("advance", Expressions.Parameter(new Cast(advance.Bits, advance.Bits.Width)));
                break;
            case Verify verify:
                ParserOp("verify", Expressions.Truth(verify.Condition), Expressions.Number(verify.Error));
                break;
            default:
                throw new ArgumentException($"unknown statement {statement.GetType().Name}", nameof(statement));
        }
    }

    private JsonObject WriteLookahead(FieldRef into, int offset) =>
        ParserOp(
            "set", target.Headers.Reference(into.Field), Json.Typed("lookahead", new JsonArray(offset, into.Width)));

    private void WriteExtract(JsonObject header, Expression? varbitWidth) => _ = varbitWidth is null
        ? ParserOp("extract", header)
        : ParserOp("extract_VL", header, Json.Typed("expression", Expressions.Number(varbitWidth)));

    private void WriteIf(Expression condition, Action writeThen, params Statement[] ifNot)
    {
        (int otherwise, int after) = (flow.NewLabel(), flow.NewLabel());
        GoToUnless(condition, otherwise);
        writeThen();
        if (ifNot.Length > 0)
        {
            flow.Add(new GoTo(after));
        }

        flow.Add(new LabelStep(otherwise));
        Write(ifNot);
        flow.Add(new LabelStep(after));
    }

    private void WriteAssign(Expression place, Expression value)
    {
        switch (place)
        {
            case { Width: 0 }:
                break;
            case Slice { Operand: var whole } slice:
                Constant others = Constant.Wrap(~(Constant.Ones(slice.Width) << slice.Low), whole.Width);
                Expression bits = new Cast(new Cast(value, value.Width), whole.Width);
                WriteAssign(whole, new Binary(
                    BinaryOperator.Or,
                    new Binary(BinaryOperator.And, Retyped(whole, others), others),
                    new Binary(BinaryOperator.ShiftLeft, bits, new Constant(slice.Low, 32))));
                break;
            case FieldRef { Index: { } position, Field: { IsVarbit: false, Header.Union: null } field }:
                Expression index = Expressions.Index(position);
                WriteIf(ExpressionWriter.InRange(index, field.Header.Stack!), () => Primitive(
                    "assign",
                    Json.Parameter(Expressions.Access(field, index)),
                    Expressions.Parameter(Retyped(value, place))));
                break;
            case FieldRef { Index: not null } indexed:
                Expression shared = indexed.Field.IsVarbit ? value : Expressions.Repeatable(value);
                ForElement(indexed, field => new Assign(field, shared));
                break;
            case FieldRef { Field.IsVarbit: true } when value is FieldRef { Index: not null } indexed:
                ForElement(indexed, field => new Assign(place, field));
                break;
            case FieldRef { Field: { IsVarbit: true } field }:
                Primitive("assign_VL", target.Headers.Reference(field), Expressions.Parameter(value));
                break;
            default:
                JsonObject number = Expressions.Parameter(Retyped(value, place));
                Add(InParser ? "set" : "assign", [target.Headers.Reference(((FieldRef)place).Field), number], InParser);
                break;
        }
    }

    private void WriteCopy(CopyHeader copy)
    {
        (Header into, Header from) = (copy.Target.Header, copy.From.Header);
        bool oneType = target.Headers.TypeOf(into) == target.Headers.TypeOf(from);
        if (copy.Target.Index is not null && (into.Union is not null || !oneType))
        {
            ForElement(copy.Target, header => copy with { Target = header });
        }
        else if (copy.From.Index is not null && (from.Union is not null || !oneType))
        {
            ForElement(copy.From, header => copy with { From = header }, new SetValid(copy.Target, false));
        }
        else if (oneType)
        {
            WithHeader(copy.Target, place => WithHeader(
                copy.From, value => Primitive("assign_header", place, value), new SetValid(copy.Target, false)));
        }
        else
        {
            Write(
                new If(new IsValid(copy.From), [new SetValid(copy.Target, true)], [new SetValid(copy.Target, false)]));
            Write(into.Fields.Zip(from.Fields, (a, b) => new Assign(new FieldRef(a), new FieldRef(b))));
        }
    }

    /// <summary>Writes a use of a header, with a bounds check for a run-time index. Not for stacks of unions.</summary>
    private void WithHeader(HeaderRef header, Action<JsonObject> write, params Statement[] outOfRange)
    {
        if (header.Index is null)
        {
            write(Json.Typed("header", header.Header.Name));
            return;
        }

        Expression index = Expressions.Index(header.Index);
        WriteIf(
            ExpressionWriter.InRange(index, header.Header.Stack!),
            () => write(Json.Parameter(Expressions.Element(header.Header, index))),
            outOfRange);
    }

    private void ForElement(FieldRef field, Func<FieldRef, Statement> statement) => ForElement(
        field.Field.Header.Stack!, field.Index!, at =>
            statement(new FieldRef(ExpressionWriter.At(field.Field, at))), []);

    private void ForElement(HeaderRef header, Func<HeaderRef, Statement> statement, params Statement[] outOfRange) =>
        ForElement(
            header.Header.Stack!,
            header.Index!,
            at => statement(new HeaderRef(ExpressionWriter.At(header.Header, at))),
            outOfRange);

    /// <summary>Writes a statement once for each element, and runs the one that the index picks.</summary>
    private void ForElement(
        HeaderStack stack, Expression position, Func<int, Statement> statement, Statement[] otherwise)
    {
        Expression index = Expressions.Index(position);
        int after = flow.NewLabel();
        for (int element = 0; element < stack.Size; element++)
        {
            int next = flow.NewLabel();
            GoToUnless(ExpressionWriter.Is(index, element), next);
            Write(statement(element));
            flow.Add(new GoTo(after));
            flow.Add(new LabelStep(next));
        }

        Write(otherwise);
        flow.Add(new LabelStep(after));
    }

    private int LabelFor(int id) => labels.TryGetValue(id, out int label) ? label : labels[id] = flow.NewLabel();
}
