using Weft.Model;

namespace Weft.Bmv2Json.Tests;

/// <summary>Asserts the rules that the model's comments state, on which the Jit relies without checking.</summary>
internal sealed class ModelRules
{
    private readonly Pipeline pipeline;
    private readonly HashSet<Header> headers;

    private ModelRules(Pipeline pipeline) => (this.pipeline, headers) = (pipeline, [.. pipeline.Headers]);

    public static void Check(Pipeline pipeline) => new ModelRules(pipeline).CheckAll();

    private void CheckAll()
    {
        Assert.Distinct(pipeline.Headers.Select(header => header.Name));
        Assert.Distinct(pipeline.Resources.Select(resource => (resource.GetType(), resource.Name)));
        foreach (Header header in pipeline.Headers)
        {
            Assert.All(header.Fields, field => Assert.InRange(field.Width, 0, Limits.MaxWidth));
            Assert.InRange(header.Fields.Count(field => field.IsVarbit), 0, 1);
            Assert.False(header.IsMetadata && (header.Stack is not null || header.Union is not null));
        }

        foreach (HeaderStack stack in pipeline.Stacks)
        {
            Assert.All(stack.Elements, element => OneShape(stack.Elements[0], element));
        }

        foreach (ParserState state in pipeline.Parsers[0].States)
        {
            Check(state);
        }

        foreach (Table table in pipeline.Tables)
        {
            Check(table);
        }

        Assert.All(pipeline.Controls, control => Check(control.Body, []));
        Assert.All(pipeline.Deparsers[0].Emitted, OnWire);
        Check(pipeline.Deparsers[0].Body, []);
    }

    private void Check(ParserState state)
    {
        Check(state.Body, [], inParser: true);
        Assert.All(state.Keys, key => Check(key, []));
        foreach (Transition transition in state.Transitions)
        {
            Assert.True(transition.Match.IsEmpty || transition.Match.Length == state.Keys.Length);
            Assert.All(transition.Match.Zip(state.Keys), pair => Fits(pair.First, pair.Second.Width));
            Assert.True(
                transition.Next is null || pipeline.Parsers[0].States.Any(next => next.Name == transition.Next));
            if (transition.Set is { } set)
            {
                Assert.Contains(set, pipeline.Resources);
                Assert.Equal(
                    set.Widths, state.Keys.Skip(transition.FirstSetKey).Take(set.Widths.Length).Select(k => k.Width));
            }
        }
    }

    private void Check(Table table)
    {
        Assert.True(table.HasPriorities || table.Keys.Count(key => key.Kind == MatchKind.Lpm) <= 1);
        Assert.All(Walk.Expressions(new Apply(table)), value => Check(value, []));
        Assert.All(table.Actions, action => Check(action.Body, action.Parameters));
        Assert.True(table.Counter?.Size is null && table.Meter?.Size is null && table.Entries.Length <= table.Size);
        foreach (InitialEntry entry in table.Entries)
        {
            Assert.Equal(table.HasPriorities, entry.Priority >= 1);
            Assert.Equal(table.Keys.Length, entry.Match.Length);
            Assert.All(entry.Match.Zip(table.Keys), pair => Fits(pair.First, pair.Second.Width));
        }

        foreach (ActionCall call in table.Entries.Select(entry => entry.Action).Append(table.DefaultAction)
            .OfType<ActionCall>())
        {
            Assert.Contains(call.Action, table.Actions);
            Assert.Equal(call.Action.Parameters.Length, call.Arguments.Length);
            Assert.All(call.Arguments.Zip(call.Action.Parameters), p =>
                Assert.InRange(p.First, 0, Constant.Ones(p.Second.Width)));
        }
    }

    private void Check(
        ImmutableArray<Statement> body, ImmutableArray<ActionParameter> parameters, bool inParser = false)
    {
        List<Statement> all = [.. Walk.Statements(body)];
        List<int> labels = [.. all.OfType<Label>().Select(label => label.Id)];
        Assert.Distinct(labels);
        foreach (Statement statement in all)
        {
            Assert.All(Walk.Expressions(statement), value => Check(value, parameters));
            Assert.True(inParser || statement is not (Extract or ExtractNext or Lookahead or Advance or Verify));
            Assert.False(inParser && statement is Exit or Apply);
            Check(statement, labels);
        }
    }

    private void Check(Statement statement, List<int> labels)
    {
        switch (statement)
        {
            case Assign assign:
                Assert.True(assign.Target is FieldRef or Slice { Operand: FieldRef });
                Assert.Equal(
                    (assign.Target.Width, IsVarbit(assign.Target)), (assign.Value.Width, IsVarbit(assign.Value)));
                break;
            case SetValid set:
                Assert.False(set.Header.Header.IsMetadata);
                break;
            case CopyHeader copy:
                OneShape([copy.Target.Header], [copy.From.Header]);
                break;
            case CopyStack copy:
                OneShape([.. copy.Target.Elements.SelectMany(e => e)], [.. copy.From.Elements.SelectMany(e => e)]);
                break;
            case If branch:
                Truth(branch.Condition);
                break;
            case Jump jump:
                Assert.Contains(jump.Label, labels);
                break;
            case Apply apply:
                Assert.Contains(apply.Table, pipeline.Resources);
                Assert.True(apply.Cases.IsEmpty || (apply.OnHit.IsEmpty && apply.OnMiss.IsEmpty));
                Assert.Distinct(apply.Cases.SelectMany(choice => choice.Actions));
                break;
            case Extract { Header.Header: var header } extract:
                OnWire(header);
                Assert.Equal(header.Varbit is null, extract.VarbitWidth is null);
                break;
            case ExtractNext { Header: var header } extract:
                OnWire(header);
                Assert.Contains(header, header.Stack!.Elements[0]);
                Assert.Equal(header.Varbit is null, extract.VarbitWidth is null);
                break;
            case Verify verify:
                Truth(verify.Condition);
                Assert.Equal(32, verify.Error.Width);
                break;
            case ExternCall call:
                Assert.True(call.Target is null || pipeline.Resources.Contains(call.Target));
                Assert.False(call.Target is Counter { Size: null } or Meter { Size: null });
                Assert.DoesNotContain(
                    call.Arguments.Where(a => a is not DataArgument).SelectMany(Walk.Expressions), IsVarbit);
                break;
        }
    }

    private void Check(Expression whole, ImmutableArray<ActionParameter> parameters)
    {
        foreach (Expression part in Walk.Parts(whole))
        {
            Assert.InRange(part.Width, 0, Limits.MaxWidth);
            Assert.True(part is Comparison { Relation: Relation.Equal or Relation.NotEqual }
                || !Walk.Operands(part).Any(IsVarbit));
            switch (part)
            {
                case Constant constant:
                    Assert.InRange(constant.Bits, 0, Constant.Ones(constant.Width));
                    break;
                case FieldRef field:
                    Assert.Contains(field.Field.Header, headers);
                    Assert.True(
                        field.Index is null || field.Field.Header.Stack!.Elements[0].Contains(field.Field.Header));
                    break;
                case ParameterRef parameter:
                    Assert.Contains(parameter.Parameter, parameters);
                    break;
                case Binary { Operator: BinaryOperator.ShiftLeft or BinaryOperator.ShiftRight } shift:
                    Assert.False(shift.Right.Signed);
                    break;
                case Binary binary:
                    OneType(binary.Left, binary.Right);
                    break;
                case Comparison comparison:
                    OneType(comparison.Left, comparison.Right);
                    break;
                case Slice slice:
                    Assert.InRange(slice.Low, 0, slice.Operand.Width - slice.Width);
                    break;
                case Conditional choice:
                    Truth(choice.Condition);
                    OneType(choice.IfTrue, choice.IfFalse);
                    break;
            }
        }
    }

    private static bool IsVarbit(Expression value) => value is FieldRef { Field.IsVarbit: true };

    private static void Truth(Expression value) => OneType(Constant.True, value);

    private static void OneType(Expression a, Expression b) =>
        Assert.Equal((a.Width, a.Signed, IsVarbit(a)), (b.Width, b.Signed, IsVarbit(b)));

    private static void OnWire(Header header) => Assert.True(!header.IsMetadata && header.FixedWidth % 8 == 0);

    private static void Fits(FieldMatch match, int width) =>
        Assert.InRange(match.Value | match.Mask | (match.High ?? 0), 0, Constant.Ones(width));

    private static void OneShape(ImmutableArray<Header> a, ImmutableArray<Header> b) => Assert.Equal(
        a.Select(header => header.Fields.Select(field => (field.Width, field.IsVarbit))),
        b.Select(header => header.Fields.Select(field => (field.Width, field.IsVarbit))));
}
