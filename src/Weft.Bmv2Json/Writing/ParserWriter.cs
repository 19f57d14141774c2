using System.Numerics;
using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>
/// Writes one parser. A state of BMv2 cannot branch before its end, so one that does becomes several.
/// </summary>
internal sealed class ParserWriter(Target target)
{
    private readonly LinearCode flow = new();
    private readonly Dictionary<string, int> stateLabels = [];
    private readonly Dictionary<int, string> names = [];
    private readonly Queue<int> pending = [];
    private int accept;
    private int? noMatch;
    private FieldRef? outcome;

    public JsonObject Write(Parser parser)
    {
        UniqueNames unique = new(parser.States.Select(state => state.Name));
        accept = flow.NewLabel();
        foreach (ParserState state in parser.States)
        {
            stateLabels[state.Name] = flow.NewLabel();
        }

        foreach (ParserState state in parser.States)
        {
            Flatten(state, stateLabels[state.Name]);
        }

        if (noMatch is { } label)
        {
            // Without a matching transition BMv2 accepts the packet.
            Constant error = new(target.Pipeline.Errors.FirstOrDefault(error => error.Name == "NoMatch").Code, 32);
            Flatten(new(unique.Take("noMatch"), [new Verify(Constant.False, error)], [], [new([], null)]), label);
        }

        flow.Add(new LabelStep(accept));
        flow.Add(new End());
        SortedDictionary<int, JsonObject> states = [];
        while (pending.TryDequeue(out int position))
        {
            states[position] = WriteState(position, unique);
        }

        return Json.Named(parser.Name, null, new()
        {
            ["init_state"] = parser.States.FirstOrDefault()?.Name,
            ["parse_states"] = Json.Numbered(states.Values),
        });
    }

    private void Flatten(ParserState state, int label)
    {
        flow.Add(new LabelStep(label));
        names[flow.Steps.Count] = state.Name;
        pending.Enqueue(flow.Steps.Count);
        flow.Add(new Begin(state.Name, state.Source));
        StatementWriter code = new(target, flow) { InParser = true, Source = state.Source };
        code.Write(state.Body);
        target.Scratch.During(() => FlattenSelect(state, code));
    }

    private void FlattenSelect(ParserState state, StatementWriter code)
    {
        Field[] keys = [.. state.Keys.Select(code.InField)];
        foreach (Transition transition in state.Transitions)
        {
            int next = transition.Next is null ? accept : stateLabels[transition.Next];
            List<Expression> tests = [.. transition.Match.SelectMany((match, i) => Tests(keys[i], match))];
            if (transition.Set is null && tests.Count == 0)
            {
                flow.Add(new GoTo(next));
                return;
            }

            if (transition.Set is null && transition.Match.All(match => match.High is null))
            {
                AddCase(keys, Masked(keys, transition.Match), next);
                continue;
            }

            // BMv2 has no ranges, and compares a value set with the whole key.
            int? skip = tests.Count > 0 ? flow.NewLabel() : null;
            tests.ForEach(test => code.GoToUnless(test, skip!.Value));
            if (transition is { Set: { } set, FirstSetKey: var first })
            {
                AddCase(keys[first..(first + set.Widths.Length)], Case("parse_vset", set.Name, null), next);
            }
            else
            {
                flow.Add(new GoTo(next));
            }

            if (skip is not null)
            {
                flow.Add(new LabelStep(skip.Value));
            }
        }

        flow.Add(new GoTo(noMatch ??= flow.NewLabel()));
    }

    private void AddCase(Field[] keys, JsonObject transition, int label)
    {
        JsonArray key = Json.List(keys.Select(target.Headers.Reference));
        if (flow.Steps[^1] is not Select select || !JsonNode.DeepEquals(select.Keys, key))
        {
            flow.Add(select = new Select(key, []));
        }

        select.Cases.Add((transition, label));
    }

    private static IEnumerable<Expression> Tests(Field key, FieldMatch match)
    {
        Expression bits = new Cast(new FieldRef(key), key.Width);
        if (match.High is { } high)
        {
            yield return new Binary(
                BinaryOperator.And,
                new Comparison(Relation.GreaterOrEqual, bits, new Constant(match.Value, key.Width)),
                new Comparison(Relation.LessOrEqual, bits, new Constant(high, key.Width)));
        }
        else if (!match.Mask.IsZero)
        {
            yield return ExpressionWriter.Is(
                new Binary(BinaryOperator.And, bits, new Constant(match.Mask, key.Width)), match.Value);
        }
    }

    private static JsonObject Masked(Field[] keys, ImmutableArray<FieldMatch> matches)
    {
        (BigInteger value, BigInteger mask, int width, bool exact) = (0, 0, 0, true);
        foreach ((Field key, FieldMatch match) in keys.Zip(matches))
        {
            int padded = Format.Padded(key.Width);
            (value, mask, width) = ((value << padded) | match.Value, (mask << padded) | match.Mask, width + padded);
            exact &= match.Mask == Constant.Ones(key.Width);
        }

        return Case("hexstr", Json.Hex(value, width), exact ? null : Json.Hex(mask, width));
    }

    private static JsonObject Case(string type, string? value, string? mask) =>
        new() { ["type"] = type, ["value"] = value, ["mask"] = mask };

    private JsonObject WriteState(int start, UniqueNames unique)
    {
        Begin? begin = flow.Steps[start] as Begin;
        int position = begin is null ? start : start + 1;
        List<JsonObject> ops = [];
        for (; flow.Steps[position] is Do step; position++)
        {
            ops.Add(step.IsParserOp ? step.Json : Json.Primitive("primitive", null, step.Json));
        }

        Select select = new([], []);
        if (flow.Steps[position] is GoToUnless branch)
        {
            outcome ??= target.Headers.NewTemporary("condition", 1);
            select.Keys.Add((JsonNode)target.Headers.Reference(outcome.Field));
            JsonObject holds = Json.Parameter(Json.Operation("b2d", null, branch.Condition));
            ops.Add(Json.Primitive("set", branch.Source, select.Keys[0]!.DeepClone(), holds));
            select.Cases.Add((Case("hexstr", "0x00", null), branch.Label));
            position++;
        }
        else if (flow.Steps[position] is Select given)
        {
            select = given;
            position++;
        }

        return Json.Named(names[start], begin?.Source, new()
        {
            ["parser_ops"] = Json.List(ops),
            ["transitions"] = Json.List(
            [
                .. select.Cases.Select(to => Leading(to.Transition, flow.PositionOf(to.Label))),
                Leading(Case("default", null, null), position),
            ]),
            ["transition_key"] = select.Keys,
        });

        JsonObject Leading(JsonObject transition, int to)
        {
            to = flow.Resolve(to);
            if (flow.Steps[to] is not End && !names.ContainsKey(to))
            {
                names[to] = unique.Take(((Begin)flow.Steps.Take(to).Last(step => step is Begin)).Name);
                pending.Enqueue(to);
            }

            transition["next_state"] = names.GetValueOrDefault(to);
            return transition;
        }
    }
}
