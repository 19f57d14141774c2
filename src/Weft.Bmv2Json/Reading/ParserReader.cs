using System.Numerics;
using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Reads a parser.</summary>
internal sealed class ParserReader(Scope scope)
{
    /// <summary>No packet is longer, and offsets up to this cannot overflow.</summary>
    private const int MaxOffsetBits = 1 << 24;

    private readonly Registry<Node> states = new("parser state");

    public bool IsFromP4c { get; init; }

    public Parser Read(Node parser)
    {
        states.Read(parser.List("parse_states"), state => state);
        if (parser.Optional("init_state") is not { } first)
        {
            return new Parser(parser.Name, [new ParserState("start", [], [], [new Transition([], null)])]);
        }

        Node start = states[first];
        return new Parser(parser.Name, [.. states.Values.OrderBy(state => state != start).Select(ReadState)]);
    }

    private ParserState ReadState(Node state)
    {
        Body body = new(scope);
        foreach (Node op in state.List("parser_ops"))
        {
            op.Count();
            body.Source = op.Source ?? state.Source;
            scope.Scratch.During(() => ReadOperation(op, body));
        }

        List<Expression> keys = [];
        body.Source = state.Source;
        scope.Scratch.During(() => keys.AddRange(state.List("transition_key").Select(key =>
            key.Type == "lookahead" ? ReadLookahead(key.Value, body, null) : new ExpressionReader(body).Exact(key))));
        ImmutableArray<Transition> transitions = ReadTransitions(state, keys);
        return new ParserState(state.Name, body.Take(), [.. keys], transitions) { Source = state.Source };
    }

    private void ReadOperation(Node op, Body body)
    {
        ExpressionReader operands = new(body);
        Node parameters = op["parameters"];
        switch (op["op"].Text)
        {
            case "set" when op.ExtensionFlag("guard"):
                break;
            case "set" when parameters.Tuple(2) is [var target, { Type: "lookahead" } source]:
                FieldRef field = operands.Field(target);
                if (ReadLookahead(source.Value, body, field) is var seen && seen != field)
                {
                    new PrimitiveReader(body).Store(field, Term.Of(seen), target);
                }

                break;
            case "set" when parameters.Tuple(2) is [var target, var source]:
                new PrimitiveReader(body).Assign(target, source);
                break;
            case "extract":
                Extract(parameters.Tuple(1)[0], null, body);
                break;
            case "extract_VL" when parameters.Tuple(2) is [var target, var length]:
                Extract(target, Length(operands.Number(length), length, body), body);
                break;
            case "advance" when parameters.Tuple(1) is [var bits]:
                body.Add(new Advance(Length(operands.Number(bits), bits, body)));
                break;
            case "shift":
                body.Add(new Advance(new Constant(parameters.Tuple(1)[0].Int(0, MaxOffsetBits / 8) * 8, 32)));
                break;
            case "verify" when parameters.Tuple(2) is [var condition, var error]:
                Expression code = error.IsNumber ? new Constant(error.Int(), 32) : operands.Number(error).Low(32);
                body.Add(new Verify(operands.Truth(condition), code));
                break;
            case "primitive":
                new PrimitiveReader(body).Read(parameters.Tuple(1)[0]);
                break;
            default:
                throw op["op"].Unknown("parser operation");
        }
    }

    /// <summary>A count of bits. One that is negative or huge becomes more than any packet has.</summary>
    private static Expression Length(Term bits, Node at, Body body)
    {
        if (bits.Fits(32, signed: false) || bits.Fits(32, signed: true))
        {
            return bits.Low(32);
        }

        Arithmetic arithmetic = new(at, body.Stored);
        Term value = Term.Of(body.Stored(Term.Convert(arithmetic.Exact(bits), bits.Width)));
        Term most = Term.Of(uint.MaxValue - 7);
        return Arithmetic.Choose(arithmetic.Compare(Relation.Greater, value, most), most, value).Low(32);
    }

    /// <summary>Looks ahead into the wanted field if that is of the same type, and else into a temporary.</summary>
    private FieldRef ReadLookahead(Node range, Body body, FieldRef? wanted)
    {
        (int offset, int width) = (range.Tuple(2)[0].Int(0, MaxOffsetBits), range.Tuple(2)[1].Width());
        FieldRef into = wanted is { Field.IsVarbit: false } && wanted.Width == width
            ? wanted
            : scope.Scratch.Take(width);
        body.Add(new Lookahead(into, offset));
        return into;
    }

    private void Extract(Node target, Expression? length, Body body)
    {
        Header header = HeaderReader.OnWire(
            target.Type switch
            {
                "regular" => scope.Headers.Named[target.Value],
                "stack" => scope.Headers.FirstOf(target.Value),
                "union_stack" => scope.Headers.FirstOf(target.Value.Tuple(2)[0], target.Value.Tuple(2)[1]),
                _ => throw target["type"].Unknown("kind of extraction"),
            },
            target);
        length = header.Varbit is not null ? length ?? DeclaredLength(header, target, body)
            : length is null ? null
            : throw target.Error("this header has no field of variable length");
        if (target.Type != "regular")
        {
            body.Add(new ExtractNext(header, length));
        }
        else if (header.IsMetadata)
        {
            HeaderRef copy = new(scope.Headers.NewCopyOf(header, target));
            body.Add(new Extract(copy, length));
            body.Copy(new HeaderRef(header), copy, target);
        }
        else
        {
            body.Add(new Extract(new HeaderRef(header), length));
        }
    }

    /// <summary>In P4-14 a varbit's length follows from the fields before it, which are not extracted yet.</summary>
    private Expression DeclaredLength(Header header, Node target, Body body)
    {
        Node formula = scope.Headers.LengthOf(header) ?? throw target.Error("this header needs 'extract_VL'");
        List<Expression> before = [];
        int offset = 0;
        foreach (Field field in header.Fields.TakeWhile(field => !field.IsVarbit))
        {
            FieldRef seen = scope.Scratch.Take(field.Width);
            body.Add(new Lookahead(seen, offset));
            before.Add(Term.Convert(seen, field.Width, field.Signed));
            offset += field.Width;
        }

        Body computing = new(scope) { Locals = before, Source = body.Source };
        Expression length = Length(new ExpressionReader(computing).Number(formula), formula, computing);
        body.Add([.. computing.Take()]);
        return length;
    }

    /// <param name="keys">
    /// The state's keys. Extra keys are appended for value sets that do not match their layout.
    /// </param>
    private ImmutableArray<Transition> ReadTransitions(Node state, List<Expression> keys)
    {
        ImmutableArray<Expression> own = [.. keys];
        List<Transition> transitions = [];

        // The default comes last wherever it stands, and without one BMv2 accepts the packet.
        string? otherwise = null;
        foreach (Node node in state.List("transitions"))
        {
            node.Count(1 + (own.Sum(key => 64L + key.Width) / 256));
            string? next = node.Optional("next_state") is { } name ? states[name].Name : null;
            switch (node.Optional("type")?.Text ?? "hexstr")
            {
                case "default":
                case "hexstr" when node.Value.LongText == "default":
                    otherwise = next;
                    break;
                case "hexstr" or "parse_vset" when own.IsEmpty:
                    break;
                case "hexstr" when Split(node, own) is var match:
                    transitions.AddRange(match is null ? [] : [new Transition([.. match], next)]);
                    break;
                case "parse_vset":
                    transitions.Add(InSet(node, own, keys, next));
                    break;
                default:
                    throw node["type"].Unknown("kind of transition");
            }
        }

        state.Count(keys.Count == own.Length ? 0 : (long)keys.Count * transitions.Count);
        return
        [
            .. transitions.Select(to => to.Match.IsEmpty
                ? to
                : to with { Match = [.. to.Match, .. Enumerable.Repeat(FieldMatch.Any, keys.Count - own.Length)] }),
            new Transition([], otherwise),
        ];
    }

    /// <returns>Null if the value has bits where the keys have only padding, so that nothing matches it.</returns>
    private FieldMatch[]? Split(Node transition, ImmutableArray<Expression> keys)
    {
        BigInteger mask = transition.Optional("mask")?.Hex ?? BigInteger.MinusOne;
        BigInteger value = transition.Value.Hex;
        bool negative = value.Sign < 0;
        FieldMatch[] matches = new FieldMatch[keys.Length];
        for (int i = keys.Length - 1; i >= 0; i--)
        {
            (int width, int padded) = (keys[i].Width, Format.Padded(keys[i].Width));

            // p4c adds the keys' values up, so a negative one borrows from the key before it.
            bool borrows = (negative || (IsFromP4c && i > 0))
                && keys[i].Signed && padded > 0 && !(value >> (padded - 1)).IsEven;
            if (!negative && !borrows && !((value & mask & Constant.Ones(padded)) >> width).IsZero)
            {
                return null;
            }

            matches[i] = FieldMatch.Masked(value, mask & Constant.Ones(width));
            (value, mask) = ((value >> padded) + (borrows ? 1 : 0), mask >> padded);
        }

        return value.Sign <= 0 ? matches : throw transition.Value.Error("this is wider than the state's key");
    }

    private Transition InSet(Node node, ImmutableArray<Expression> own, List<Expression> keys, string? next)
    {
        ImmutableArray<int> widths = [.. own.Select(key => key.Width)];
        ValueSet set = scope.Resources.ValueSetNamed(node.Value, widths);
        int width = set.Widths.Sum();
        if (widths.Sum(part => (long)part) != width)
        {
            throw node.Value.Error($"this set holds values of {width} bits, which is not the width of the state's key");
        }

        if (node.Optional("mask") is null && set.Widths.SequenceEqual(widths))
        {
            return new Transition([], next) { Set = set };
        }

        node.Count((long)own.Length * set.Widths.Length);
        Expression whole = Joined(own.AsSpan());
        if (node.Optional("mask") is { } mask)
        {
            whole = new Binary(BinaryOperator.And, whole, Constant.Wrap(mask.Hex, width));
        }

        int first = keys.Count;
        keys.AddRange(set.Widths.Select(part => new Slice(whole, width -= part, part)));
        return new Transition([], next) { Set = set, FirstSetKey = first };

        static Expression Joined(ReadOnlySpan<Expression> parts) => parts.Length == 1
            ? Term.Convert(parts[0], parts[0].Width)
            : new Concat(Joined(parts[..(parts.Length / 2)]), Joined(parts[(parts.Length / 2)..]));
    }
}
