using CsCheck;
using Weft.Controller.Apps.Multipath.Paths;

namespace Weft.Controller.Tests.Multipath;

public class PathTests
{
    private const int Nodes = 7, Source = 0, Sink = Nodes - 1;

    /// <summary>With parallel arcs, arcs from a node to itself, and full ones.</summary>
    private static readonly Gen<(Graph Graph, long[] Free, long Wanted)> Networks = Gen.Select(
        Gen.Select(Gen.Int[0, Sink], Gen.Int[0, Sink], Gen.Long[0, 12]).Array[8, 30],
        Gen.Long[1, 30_000],
        (arcs, wanted) => (
            new Graph(Nodes, [.. arcs.Select(arc => new Arc(arc.Item1, arc.Item2))]),
            arcs.Select(arc => arc.Item3 * 1000).ToArray(), wanted));

    [Fact]
    public void A_placement_is_the_cheapest_flow_of_the_wanted_size_or_of_the_smallest_cut() =>
        Networks.Check(1000, network =>
        {
            (Graph graph, long[] free, long wanted) = network;

            Placement placed = Placement.Cheapest(graph, free, Source, Sink, wanted);

            Assert.Equal(Math.Min(wanted, SmallestCut(graph, free)), placed.Rate);
            AssertIsLoopFreeFlow(graph, free, placed, rounding: 0);

            // A flow is the cheapest exactly if no cycle of changes to it has a negative cost.
            Dictionary<int, long> loads = placed.Loads.ToDictionary();
            Assert.False(HasNegativeCycle([
                .. graph.Arcs.Where((_, arc) => loads.GetValueOrDefault(arc) < free[arc]).Select(arc => (arc, 1)),
                .. loads.Keys.Select(arc => (new Arc(graph.Arcs[arc].To, graph.Arcs[arc].From), -1))]));
        });

    [Fact]
    public void An_even_split_reserves_what_it_sends_and_grants_any_rate_up_to_its_offer() =>
        Networks.Check(1000, network =>
        {
            (Graph graph, long[] free, long wanted) = network;
            EvenSplit split = new(graph, free, Source, Sink);

            Placement placed = split.Place(wanted);

            Assert.Equal(Math.Min(wanted, split.Place(long.MaxValue).Rate), placed.Rate);
            Assert.Equal(SmallestCut(graph, free) > 0, placed.Rate > 0);
            AssertIsLoopFreeFlow(graph, free, placed, rounding: placed.Loads.Length);
            Assert.All(placed.Loads.GroupBy(each => graph.Arcs[each.Arc].From, each => each.Load),
                loads => Assert.InRange(loads.Max() - loads.Min(), 0, 1));
        });

    [Fact]
    public void A_second_path_takes_back_what_the_shortest_one_blocks()
    {
        Graph graph = new(8, [
            new(0, 1), new(1, 2), new(2, 7), new(1, 3), new(3, 4), new(4, 7), new(0, 5), new(5, 6), new(6, 2)]);

        Placement placed = Placement.Cheapest(graph, [.. graph.Arcs.Select(_ => 1L)], 0, 7, 2);

        Assert.Equal([0, 2, 3, 4, 5, 6, 7, 8], placed.Loads.Select(each => each.Arc));
    }

    [Fact]
    public void A_flow_is_not_split_where_one_path_as_short_has_room()
    {
        Graph graph = new(4, [new(0, 1), new(1, 3), new(0, 2), new(2, 3)]);

        Assert.Equal([(2, 4L), (3, 4L)], Placement.Cheapest(graph, [9, 3, 5, 5], 0, 3, 4).Loads);
    }

    [Fact]
    public void An_even_split_leaves_out_a_path_that_would_hold_the_others_back()
    {
        Graph graph = new(2, [new(0, 1), new(0, 1), new(0, 1)]);

        Placement placed = new EvenSplit(graph, [1, 10, 10], 0, 1).Place(21);

        Assert.Equal(20, placed.Rate);
        Assert.Equal([(1, 10L), (2, 10L)], placed.Loads);
    }

    [Fact]
    public void A_stride_gives_every_turn_once_and_no_long_run_to_one_half() => Gen.Int[1, 5000].Check(300, turns =>
    {
        long stride = Weights.Stride(turns);
        long[] round = [.. Enumerable.Range(0, turns).Select(packet => packet * stride % turns)];

        Assert.InRange(stride, 1, turns);
        Assert.Equal(turns, round.Distinct().Count());
        Assert.DoesNotContain(round.Chunk(5), run => run.Length == 5 && run.All(turn => turn < turns / 2));
    });

    private static void AssertIsLoopFreeFlow(Graph graph, long[] free, Placement placed, int rounding)
    {
        long[] surplus = new long[Nodes];
        (surplus[Source], surplus[Sink]) = (placed.Rate, -placed.Rate);
        foreach ((int arc, long load) in placed.Loads)
        {
            Assert.InRange(load, 0, free[arc]);
            surplus[graph.Arcs[arc].From] -= load;
            surplus[graph.Arcs[arc].To] += load;
        }

        Assert.All(surplus, left => Assert.InRange(left, -rounding, rounding));
        Assert.False(HasNegativeCycle([.. placed.Loads.Select(each => (graph.Arcs[each.Arc], -1))]));
    }

    /// <summary>Tries every set of nodes, as bits, that has the source and not the sink.</summary>
    private static long SmallestCut(Graph graph, long[] free) => Enumerable.Range(0, 1 << Sink)
        .Where(side => (side & (1 << Source)) != 0)
        .Min(side => graph.Arcs.Zip(free)
            .Where(arc => (side >> arc.First.From & 1) > (side >> arc.First.To & 1)).Sum(arc => arc.Second));

    private static bool HasNegativeCycle(List<(Arc Arc, int Cost)> arcs)
    {
        int[] distance = new int[Nodes];
        for (int round = 0; round < Nodes; round++)
        {
            arcs.ForEach(
                each => distance[each.Arc.To] = Math.Min(distance[each.Arc.To], distance[each.Arc.From] + each.Cost));
        }

        return arcs.Exists(each => distance[each.Arc.From] + each.Cost < distance[each.Arc.To]);
    }
}
