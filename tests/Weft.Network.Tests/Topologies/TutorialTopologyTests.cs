using Weft.IO;
using Weft.Model;
using Weft.Network.Topologies;
using Weft.Switch;
using Weft.Switch.Replication;

namespace Weft.Network.Tests.Topologies;

public sealed class TutorialTopologyTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    [Fact]
    public void Paths_start_from_the_exercise_and_the_source_stands_for_what_would_be_built()
    {
        Topology topology = TopologyFiles.Load(Exercise.Write(folder));
        P4Device device = new SwitchFactory().Create(topology, topology.Switches[0], 0);

        Assert.Equal(folder.PathOf("hop.p4"), topology.Switches[0].Program!.Path);
        Assert.Equal((0UL, 510), (topology.Switches[0].DeviceId, device.Options.CpuPort));
        Assert.Equal([null, 50_000_000], topology.Links.Select(link => link.Shape.BitsPerSecond));
        Assert.Equal(2, device.State.Tables.Single(table => !table.Table.IsHidden).Count);
        Assert.Equal([new Replica(5, 2)], device.Multicast.ReplicasOf(3));
        Assert.Equal(64, device.CloneSessions[4]!.TruncateTo);
    }

    [Fact]
    public void Commands_for_routes_and_neighbours_become_data()
    {
        ImmutableArray<HostSpec> hosts = TopologyFiles.Load(Exercise.Write(folder)).Hosts;

        Assert.Empty(hosts.SelectMany(host => host.Commands));
        Assert.Equal(
            ["0.0.0.0/0 10.1.0.9", "10.1.0.0/16 10.2.0.9"],
            hosts.SelectMany(host => host.Routes).Select(route => $"{route.Destination} {route.Gateway}"));
        Assert.All(hosts, host => Assert.Equal(0x0A0000000009UL, Assert.Single(host.Neighbours).Mac));
    }

    [Fact]
    public void A_solution_replaces_only_the_program_that_it_is_named_after()
    {
        folder.Write("Makefile", "DEFAULT_PROG = plain.p4\n");
        folder.Write("wall.p4", "");
        Topology topology = TopologyFiles.Load(folder.Write("topology.json", """
            {"hosts": {}, "switches": {"s1": {"program": "build/wall.json"}, "s2": {}}, "links": []}
            """));

        Assert.Equal(
            ["solution/wall.p4", folder.PathOf("plain.p4")],
            topology.WithProgram("solution/wall.p4").Switches.Select(spec => spec.Program!.Path));
    }

    [Theory]
    [InlineData("\"table\": \"hops\"", "\"table\": \"I.hosp\"", "6: there is no table 'I.hosp' here; did you mean")]
    [InlineData("\"port\": 5}", "\"port\": 512}", "7: 'port' takes a number or an address that fits in 9 bits")]
    [InlineData(", \"port\": 5}", "}", "7: 'port' is missing")]
    [InlineData("[\"10.2.0.0\", 16]", "\"10.2.0.0\"", "6: 'h.e.target' takes [value, prefix length]")]
    [InlineData("10.2.0.0", "10.1.0.0", "6: ")]
    [InlineData("\"port\": 1}},", "\"port\": 1}}", "6: this is not valid JSON")]
    public void A_fault_in_a_runtime_file_is_named_with_its_line(string right, string wrong, string message)
    {
        string path = Exercise.Write(folder, Exercise.Entries.Replace(right, wrong, StringComparison.Ordinal));

        InputException error = Assert.Throws<InputException>(() => new SwitchFactory().Check(TopologyFiles.Load(path)));
        Assert.Contains($"s1.json:{message}", error.Message);
    }

    public void Dispose() => folder.Dispose();
}
