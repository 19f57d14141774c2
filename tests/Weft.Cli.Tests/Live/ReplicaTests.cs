using System.Diagnostics;
using System.Text.Json.Nodes;
using Weft.Controller.Tests.Stores;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>Two controllers on machines 1 and 2, and three members of etcd on machines 11 to 13.</summary>
[Collection(nameof(ReplicaTests))]
[CollectionDefinition(nameof(ReplicaTests), DisableParallelization = true)]
public sealed class ReplicaTests(ITestOutputHelper output) : IDisposable
{
    private const string State = "etcd://192.0.2.11,192.0.2.12,192.0.2.13";

    private readonly ControlledNetwork network = new();
    private readonly Dictionary<int, RunningTool> controllers = [];

    public void Dispose()
    {
        foreach ((int machine, RunningTool controller) in controllers)
        {
            output.WriteLine($"Machine {machine} said:\n{controller.Output}");
        }

        network.Dispose();
    }

    [Fact]
    public void Control_moves_when_the_leader_is_cut_off_or_killed_and_stops_without_a_majority()
    {
        string[] peers = [.. Enumerable.Range(11, 3).Select(number => $"http://192.0.2.{number}:2380")];
        EtcdProcess[] members = [.. Enumerable.Range(0, 3).Select(index =>
            network.Hosts.Own(
                new EtcdProcess(network.AddMachine(11 + index), $"http://192.0.2.{11 + index}:2379", peers, index)))];
        Dictionary<int, NetworkNamespace> machines =
            Enumerable.Range(1, 2).ToDictionary(number => number, network.AddMachine);
        foreach ((int number, NetworkNamespace machine) in machines)
        {
            controllers[number] = network.StartController(machine, State);
        }

        int first = AwaitLeader(), second = 3 - first;
        network.Provision(second);
        using (Repeater pings = Repeater.Pings(network.Hosts))
        {
            AssertTakeover("cut off", second, 10_000, () => network.SetCutOff(first, true));
            network.SetCutOff(first, false);
            Eventually.True(() => AwaitLeader() == second && network.AddRule(first, 1).Status == 200);

            AssertTakeover("killed", first, 20_000, () => controllers[second].Signal("KILL"));

            // One member less changes nothing; two less stop all writes.
            network.SetCutOff(11, true);
            Eventually.True(() => network.AddRule(first, 2).Status == 200);
            members[1].Kill();
            (int status, JsonNode? refusal) = network.AddRule(first, 3);
            Assert.Equal(503, status);
            Assert.StartsWith(
                "nothing was changed, as etcd is out of reach or has no majority", (string)refusal!["error"]!);
            pings.AwaitRounds(20);

            members[1].Restart();
            Eventually.True(() => network.AddRule(first, 4).Status == 200);
            Assert.DoesNotContain(network.AssertNoRuleIsLost(first), rule => (int?)rule["rule"]!["dstTpPort"] == 3);
        }

        // The state moves to a file while the replica runs.
        Assert.Equal(
            0, Tool(machines[first], $"controller export --state {State} -o {network.Files.PathOf("all.json")}"));
        controllers[first].Signal("TERM");
        Assert.Equal(0, controllers[first].AwaitExit());
        Assert.Equal(0, Tool(machines[first],
            $"controller import {network.Files.PathOf("all.json")} --state {network.Files.PathOf("all.db")}"));
        network.StartController(machines[first], network.Files.PathOf("all.db"));
        network.AssertNoRuleIsLost(first);
    }

    private int Tool(NetworkNamespace machine, string arguments) =>
        network.Hosts.Own(new RunningTool(machine, [], arguments)).AwaitExit();

    private bool Leads(int machine) => (bool?)network.Send(machine, "GET /api/replica").Body?["leads"] == true;

    /// <summary>Waits until both replicas name the same leader, and gives its machine.</summary>
    private int AwaitLeader()
    {
        string? LeaderFor(int machine) => (string?)network.Send(machine, "GET /api/replica").Body?["leader"];
        Eventually.True(() => LeaderFor(1) is { } leader && leader == LeaderFor(2) && (Leads(1) || Leads(2)));
        return Leads(1) ? 1 : 2;
    }

    /// <summary>Strikes while rules are being written through the other replica.</summary>
    private void AssertTakeover(string fate, int heir, int firstPort, Action strike)
    {
        using (Repeater writes = new(round => network.AddRule(heir, firstPort + round)))
        {
            int before = network.Acknowledged.Count;
            Eventually.True(() => network.Acknowledged.Count >= before + 10);
            strike();
            Stopwatch clock = Stopwatch.StartNew();
            Eventually.True(
                () => Leads(heir) && (bool?)network.Send(heir, "GET /api/switches/s1").Body?["connected"] == true);
            output.WriteLine($"With the leader {fate}, control moved in {clock.Elapsed.TotalSeconds:0.00} s.");
            writes.AwaitRounds(3);
        }

        network.AssertNoRuleIsLost(heir);
    }
}
