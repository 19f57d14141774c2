using CsCheck;
using Weft.Controller.Apps.Multipath;
using Weft.Controller.View;
using Weft.Network.Topologies;
using static Weft.Controller.Tests.Multipath.FlowNetwork;

namespace Weft.Controller.Tests.Multipath;

/// <summary>
/// Random requests, changes and failures on random networks, through the controller and the switches.
/// </summary>
public class ReservationTests
{
    private const int Switches = 6;

    private static readonly Gen<int> Node = Gen.Int[1, Switches];

    private static readonly Gen<(int, int, int)[]> Cables = Gen.Select(Node, Node, Gen.Int[1, 12]).Array[7, 14];

    private static readonly Gen<string> Topologies = Cables.Select(links => $$"""
        program: multipath
        defaults: {host-link: {rate: 18 Mb/s} }
        switches: [s1, s2, s3, s4, s5, s6]
        hosts: [h1, h2, h3, h4, h5, h6]
        links: [[h1, s1], [h2, s2], [h3, s3], [h4, s4], [h5, s5], [h6, s6], {{string.Join(", ", links
            .Where(link => link.Item1 != link.Item2)
            .Select(link => $"{{between: [s{link.Item1}, s{link.Item2}], rate: {link.Item3} Mb/s}}"))}}]
        """);

    private static readonly double?[] RatesBack = [null, null, 0, 2.5, 9];

    private static readonly Gen<Step> Steps = Gen.Select(
        Gen.Int[0, 9], Node, Node, Gen.Double[0.1, 16], Gen.Int[0, 4], Gen.Enum<Policy>(),
        (kind, one, other, rate, back, policy) => new Step(kind, one, other, rate, RatesBack[back], policy));

    private int refusals, splits, reductions;

    [Fact]
    public void No_link_is_ever_reserved_past_its_capacity()
    {
        Gen.Select(Topologies, Steps.Array[40]).Check(20, (each) =>
        {
            FlowNetwork net = new(each.Item1);
            foreach (Step step in each.Item2)
            {
                Take(net, step);
                AssertWithinCapacity(net);
            }

            Assert.All(net.App.Flows.Where(flow => flow.Route is not null && flow.RouteBack is not null),
                flow => Assert.True(net.Simulation.Pings(flow.Source.Name, flow.Destination.Name)));
        });

        Assert.All([refusals, splits, reductions], count => Assert.InRange(count, 30, int.MaxValue));
    }

    private void Take(FlowNetwork net, Step step)
    {
        Flow? chosen = net.App.Flows.ElementAtOrDefault(step.One - 1);
        ImmutableArray<LinkSpec> cables = net.Simulation.Network.Topology.Links;
        LinkSpec cable = cables[((step.One * Switches) + step.Other) % cables.Length];
        try
        {
            switch (step.Kind)
            {
                case 0 or 1:
                    net.Set(cable.A.Node, cable.B.Node, isUp: step.Kind == 0);
                    break;
                case 2 when chosen is not null:
                    net.Release(chosen.Id);
                    break;
                case 3 or 4 when chosen is not null:
                    net.Change(chosen.Id, new(Mb(step.Rate), step.Back is { } back ? Mb(back) : null, step.Policy));
                    break;
                default:
                    Request(net, step);
                    break;
            }
        }
        catch (Exception error) when (error is Refusal or NoRoomException)
        {
            // The same hosts twice, or a change that does not fit.
        }
    }

    /// <summary>A refusal changes nothing, and its offer is good.</summary>
    private void Request(FlowNetwork net, Step step)
    {
        Flow[] before = [.. net.App.Flows];
        try
        {
            net.Add($"h{step.One}", $"h{step.Other}", step.Rate, step.Back, step.Policy);
        }
        catch (NoRoomException refusal)
        {
            refusals++;
            Assert.Equal(before, net.App.Flows);
            FlowRequest offered = new(
                $"h{step.One}", $"h{step.Other}", new(refusal.Fits.Rate),
                step.Back is null ? null : new(refusal.Fits.RateBack), step.Policy);
            if (refusal.Fits.Rate > 0)
            {
                Assert.Null(Record.Exception(() => net.Ask(() => net.App.AddAsync(offered))));
            }
        }
    }

    /// <summary>
    /// Judged by the topology, and by what the weights make of each flow's rate rather than by the books.
    /// </summary>
    private void AssertWithinCapacity(FlowNetwork net)
    {
        Dictionary<string, double> loads = [];
        foreach (Leg leg in net.App.Flows.SelectMany(flow => flow.Legs()).Where(leg => leg.Route is not null))
        {
            Dictionary<string, Share[]> shares = FlowEntries.SharesOf(leg).ToDictionary(each => each[0].Port.Switch);
            splits += shares.Values.Any(each => each.Length > 1) ? 1 : 0;
            reductions += leg.Placed < leg.Rate ? 1 : 0;
            loads[$"{leg.From.Name}:0"] = loads.GetValueOrDefault($"{leg.From.Name}:0") + leg.Placed;
            Follow(leg.From.Place.Switch, leg.Placed, hops: 1);

            void Follow(string at, double rate, int hops)
            {
                Assert.InRange(hops, 1, Switches);
                foreach ((PortId port, _, long weight) in shares[at])
                {
                    double part = rate * weight / shares[at].Sum(share => share.Weight);
                    loads[$"{port}"] = loads.GetValueOrDefault($"{port}") + part;
                    if (port != leg.To.Place)
                    {
                        Follow(net.Simulation.Controller.Network.LinkAt(port)!.To.Switch, part, hops + 1);
                    }
                }
            }
        }

        foreach ((LinkSpec link, Network.Wire wire) in
            net.Simulation.Network.Links.Select(each => (each.Spec, each.FromA)))
        {
            // Loads are booked in whole bits a second.
            double limit = wire.IsUp ? link.Shape.BitsPerSecond!.Value + 10 : 0;
            Assert.All([link.A, link.B], end => Assert.InRange(loads.GetValueOrDefault($"{end}"), 0, limit));
        }

        Assert.All(net.Links, link => Assert.InRange(link.Reserved, 0, link.Capacity!.Value));
    }

    private sealed record Step(int Kind, int One, int Other, double Rate, double? Back, Policy Policy);
}
