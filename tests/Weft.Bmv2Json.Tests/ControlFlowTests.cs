using System.Text.Json.Nodes;
using CsCheck;
using Weft.Model;
using static Weft.Bmv2Json.Writing.Json;

namespace Weft.Bmv2Json.Tests;

public sealed class ControlFlowTests
{
    [Fact]
    public void Any_graph_takes_the_same_way_with_each_node_once() => Gen.Int.Check(200, seed =>
    {
        // Each node adds its number to a trail, and branches on the trail. Jumps back stop when the fuel is gone.
        Workbench bench = new(seed);
        (FieldRef trail, FieldRef fuel) = (bench.Field("u64"), bench.Field("u8"));
        int count = bench.Random.Next(1, 12);
        List<Statement> code = [new Assign(fuel, new Constant(20, 8))];
        for (int node = 0; node < count; node++)
        {
            Binary shifted = new(BinaryOperator.Multiply, trail, new Constant(0x9E3779B1, 64));
            Jump jump = new(bench.Random.Next(count + 1));
            If back = new(
                new Comparison(Relation.NotEqual, fuel, new Constant(0, 8)),
                [new Assign(fuel, new Binary(BinaryOperator.Subtract, fuel, new Constant(1, 8))), jump],
                []);
            code.AddRange(
                new Label(node),
                new Assign(trail, new Binary(BinaryOperator.Add, shifted, new Constant(node + 1, 64))),
                new If(
                    new Slice(trail, 20 + node, 1),
                    [jump.Label > node ? jump : back],
                    bench.Pick<ImmutableArray<Statement>>([], [new Jump(bench.Random.Next(node + 1, count + 1))])));
        }

        ImmutableArray<Statement> original = [.. code, new Label(count)];
        ImmutableArray<Statement> reloaded = Workbench.Ingress(bench.Write(original));
        Assert.Equal(bench.Run(original).Value(trail), bench.Run(reloaded).Value(trail));
        Assert.InRange(Walk.Statements(reloaded).Count(s => s is Assign { Target.Width: 64 }), 1, count);
    });

    [Fact]
    public void Nested_branches_come_back_without_jumps()
    {
        Workbench bench = new(0);
        Assign Set(int value) => new(bench.Field("u8"), new Constant(value, 8));
        If Branch(ImmutableArray<Statement> then, ImmutableArray<Statement> otherwise) =>
            new(bench.Field("u1"), then, otherwise);

        ImmutableArray<Statement> code =
            [Branch([Set(1), Branch([Set(2)], [Set(3)]), Set(4)], [Branch([], [Set(5)])]), Set(6), Branch(
                [Set(7)], [])];
        Assert.Equal(
            Walk.Statements(code).Select(statement => statement.GetType()),
            Walk.Statements(Workbench.Ingress(bench.Write(code))).Select(statement => statement.GetType()));
    }

    [Fact]
    public void A_very_long_chain_of_branches_stays_shallow()
    {
        const int Length = 5000;
        JsonObject Test(int i) =>
            Primitive("_jump_if_zero", null, Typed("field", new JsonArray("m", "u1")), Number(Length));
        static int Depth(Statement statement) => 1 + Walk.Nested(statement).Select(Depth).DefaultIfEmpty().Max();

        ImmutableArray<Statement> body = new Workbench(0).Read(Enumerable.Range(0, Length).Select(Test));
        Assert.Equal(Length, Walk.Statements(body).OfType<If>().Count());
        Assert.InRange(body.Max(Depth), 2, Limits.MaxNesting / 10);
    }
}
