using Weft.IO;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Simulation.Hosts;
using Weft.Switch;

namespace Weft.Simulation.Tests;

public class OpenFlowTests
{
    [Fact]
    public void The_shipped_groups_take_the_long_way_while_the_link_is_down()
    {
        SimulatedNetwork network = new(TopologyFiles.Load("failover"), Networks.Factory, seed: 1);
        long DetoursAfter(int seconds)
        {
            network.Clock.RunUntil(seconds * Clock.Second);
            long before = network.Links[^1].FromA.Frames;
            Assert.Equal(1, network.Ping().Replies);
            return network.Links[^1].FromA.Frames - before;
        }

        Assert.Equal([0, 1, 0], [DetoursAfter(0), DetoursAfter(10), DetoursAfter(20)]);
    }

    [Fact]
    public void Both_kinds_of_switch_carry_tcp_at_the_rate_of_the_link_between_them()
    {
        SimulatedNetwork network = Networks.From("""
            switches: {s1: {openflow: none, fail-mode: standalone}, s2: }
            hosts: [h1, h2]
            links: [[h1, s1], {between: [s1, s2], rate: 10 Mb/s, delay: 1 ms, queue: 20}, [h2, s2]]
            """);

        TcpFlow flow = network.Transfer(5_000_000);

        Assert.InRange(flow.Seconds(), 4, 4.8);
        Assert.True(network.Switch("s1").DropsOf(DropReason.QueueFull) > 0);
    }

    [Fact]
    public void Flows_expire_in_virtual_time_and_come_back_with_a_restart()
    {
        SimulatedNetwork network = Networks.From("""
            switches: {s1: {openflow: none, commands: ["hard_timeout=100,actions=flood"]}}
            hosts: [h1, h2]
            links: [[h1, s1], [h2, s1]]
            events: [{at: 200s, down: s1}, {at: 201s, up: s1}]
            """);
        int RepliesAt(int seconds)
        {
            network.Clock.RunUntil(seconds * Clock.Second);
            return network.Ping().Replies;
        }

        Assert.Equal([1, 0, 1], [RepliesAt(90), RepliesAt(101), RepliesAt(290)]);
    }

    [Fact]
    public void A_switch_of_the_other_kind_inherits_no_commands()
    {
        Topology topology = TopologyFiles.Parse("test.yaml", """
            defaults: {switch: {openflow: [tcp:127.0.0.1, "tcp:[::1]:7000"], commands: ["actions=flood"]}}
            switches: {s1: , s2: {program: router}}
            """);

        Assert.Equal("tcp:127.0.0.1:6653 tcp:[::1]:7000", string.Join(' ', topology.Switches[0].OpenFlow!.Controllers));
        Assert.Equal(
            [(null, 1), ("router", 0)], topology.Switches.Select(spec => (spec.Program?.Path, spec.Commands.Length)));
        Assert.All(
            topology.WithProgram("hybrid").Switches,
            spec => Assert.Equal((null, 0), (spec.OpenFlow, spec.Commands.Length)));
    }

    [Theory]
    [InlineData("openflow: udp:1", "test.yaml:2: 'udp:1' is not a controller's address")]
    [InlineData("openflow: ssl:localhost", "test.yaml:2: the switches of a lab have no certificates")]
    [InlineData("openflow: none, program: router", "test.yaml:2: 'program' is for a P4 switch")]
    [InlineData("fail-mode: secure", "test.yaml:2: 'fail-mode' is for a switch that has 'openflow'")]
    [InlineData("openflow: none, fail-mode: open", "test.yaml:2: unknown fail-mode 'open'")]
    [InlineData("openflow: none, commands: [\"tp_dst=1,actions=2\"]", "test.yaml:2: a field needs its protocol")]
    [InlineData("openflow: none", "test.yaml:4: s2 is an OpenFlow switch, and so has no port 0")]
    public void A_wrong_setting_is_named_with_its_line(string settings, string message)
    {
        string yaml = $"switches:\n  s1: {{{settings}}}\n  s2: {{openflow: none}}\nlinks: [[s1, s2:0]]";
        Assert.StartsWith(message, Assert.Throws<InputException>(() => Networks.From(yaml)).Message);
    }
}
