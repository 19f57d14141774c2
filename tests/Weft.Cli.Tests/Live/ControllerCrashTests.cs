using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

public sealed class ControllerCrashTests(ITestOutputHelper output) : IDisposable
{
    private const int Machine = 1;

    private readonly ControlledNetwork network = new();

    public void Dispose() => network.Dispose();

    [Fact]
    public void Killing_the_controller_loses_no_rule_and_no_packet_and_a_restarted_switch_gets_all_back()
    {
        (NetworkNamespace machine, string state) = (network.AddMachine(Machine), network.Files.PathOf("state.db"));
        RunningTool controller = network.StartController(machine, state);
        network.Provision(Machine);

        using (Repeater pings = Repeater.Pings(network.Hosts))
        {
            using (Repeater one = new(round => network.AddRule(Machine, round)),
                other = new(round => network.AddRule(Machine, 30_000 + round)))
            {
                Eventually.True(() => network.Acknowledged.Count >= 40);
                controller.Signal("KILL");
                Assert.Equal(128 + 9, controller.AwaitExit());
            }

            // Hosts that have forgotten each other need ARP-Path too.
            Neighbours.ForgetLearned(network.Hosts[1].Namespace);
            AssertThatUdpIsDenied(pings);
            network.StartController(machine, state);
            network.AssertNoRuleIsLost(Machine);
        }

        network.RestartSwitch();
        Stopwatch clock = Stopwatch.StartNew();
        network.AssertNoRuleIsLost(Machine);
        output.WriteLine($"The restarted switch had its program and rules after {clock.Elapsed.TotalSeconds:0.00} s.");
        network.Hosts.AssertPing(1, 2);
        using Repeater again = Repeater.Pings(network.Hosts);
        AssertThatUdpIsDenied(again);
    }

    /// <param name="pings">Those sent after the datagram would arrive after it.</param>
    private void AssertThatUdpIsDenied(Repeater pings)
    {
        using Socket sender = network.Hosts[1]
            .OpenSocket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        sender.SendTo([1], new IPEndPoint(network.Hosts[2].Address, 1));
        pings.AwaitRounds(20);
        Assert.Equal(0, network.Hosts.CounterOf(2, "Udp", "NoPorts"));
    }
}
