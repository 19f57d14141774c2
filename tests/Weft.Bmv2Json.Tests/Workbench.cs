using System.Numerics;
using System.Text.Json.Nodes;
using Weft.Bmv2Json;
using Weft.Model;

namespace Weft.Bmv2Json.Tests;

/// <summary>A pipeline with nothing but fields of many types, each with a seeded value, to put statements in.</summary>
internal sealed class Workbench
{
    public static readonly int[] Widths = [1, 2, 5, 8, 16, 31, 32, 33, 64, 65, 130];

    private readonly Pipeline empty;
    private readonly Dictionary<string, BigInteger> inputs = [];

    public Workbench(int seed)
    {
        Random = new Random(seed);
        Fields = [.. Widths.SelectMany(w => new Field[] { new($"u{w}", w), new($"s{w}", w, signed: true) })];
        ImmutableArray<Field> standard =
            [.. Format.IntrinsicsOf(isPsa: false).Where(i => i.Required).Select(i => new Field(i.Field, 32))];
        empty = new Pipeline
        {
            Name = "bench.p4",
            Architecture = Format.SimpleSwitch,
            Headers = [new("standard_metadata", "standard_metadata", standard, true), new("m", "m_t", Fields, true)],
            Intrinsics = standard.ToImmutableDictionary(field => field.Name),
            Errors = [],
            Parsers = [new Parser("parser", [new ParserState("start", [], [], [new Transition([], null)])])],
            Controls = [],
            Deparsers = [new Deparser("deparser", [], [])],
            Resources = [],
        };
        foreach (Field field in Fields)
        {
            inputs[field.ToString()] = Constant.Wrap(Number(field.Width), field.Width, field.Signed).Value;
        }
    }

    public Random Random { get; }

    public ImmutableArray<Field> Fields { get; }

    public T Pick<T>(params IReadOnlyList<T> items) => items[Random.Next(items.Count)];

    public FieldRef Field(string name) => new(Fields.Single(field => field.Name == name));

    /// <summary>A bit pattern, often one at the edge of a range.</summary>
    public BigInteger Number(int width)
    {
        byte[] bytes = new byte[(width / 8) + 1];
        Random.NextBytes(bytes);
        BigInteger top = BigInteger.One << (width - 1);
        return Pick<BigInteger>(0, 1, 3, -1, top, top - 1, new(bytes), new(bytes)) & Constant.Ones(width);
    }

    public Evaluator Run(ImmutableArray<Statement> body)
    {
        Evaluator machine = new();
        foreach ((string name, BigInteger value) in inputs)
        {
            machine.Fields[name] = value;
        }

        machine.Run(body);
        return machine;
    }

    public string Write(params ImmutableArray<Statement> ingress) =>
        Bmv2Writer.Write(empty with { Controls = [new ControlBlock("ingress", ingress)] }).Json;

    public static ImmutableArray<Statement> Ingress(string json)
    {
        Pipeline pipeline = Bmv2Reader.Read("bench.json", json);
        ModelRules.Check(pipeline);
        return pipeline.Controls.Single(control => control.Name == "ingress").Body;
    }

    /// <summary>What the reader makes of an action with these primitives.</summary>
    public ImmutableArray<Statement> Read(params IEnumerable<JsonNode> primitives)
    {
        JsonNode json = JsonNode.Parse(Write(new Assign(Field("u1"), Constant.True)))!;
        json["actions"]![0]!["primitives"] = new JsonArray([.. primitives]);
        return Ingress(json.ToJsonString(new() { MaxDepth = 1000 }));
    }
}
