using Weft.Simulation.Studies;
using static Weft.Testing.Limit;

namespace Weft.Simulation.Tests;

public sealed class LimitTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_study_has_its_limits()
    {
        const string Workload = "workloads: [{sizes: 1000 B, load: 100%, capacity: 8 Mb/s}]";
        Holds(1000, "from 1 to 1000, not", repeats => Study($"duration: 1 s\nrepeats: {repeats}\n{Workload}"));
        Holds(1000, "from 1 to 1000 points", points =>
            Study($"duration: 1 s\n{Workload}\ngrid: {{arp-cache: [{Each(points, i => $"{i + 1} s", ",")}]}}"));
        Holds(10_000, "limit is 10,000,000", seconds => Study($"duration: {seconds} s\n{Workload}"));

        void Study(string text) => StudyFile.Read(folder.Write("study.yaml", $"topology: single\n{text}"));
    }

    [Fact]
    public void Traffic_past_100_GB_is_refused() => IsRefused("limit of 100 GB", () =>
        new TopologyRun(Networks.Across("rate: 1 Mb/s"), seed: 1)
            .Run([new Traffic(true, "h1", "h2", 100_000_000_001)], 0, null, TextWriter.Null));

    [Fact]
    public void Connections_past_a_hosts_ports_never_open()
    {
        SimulatedNetwork network = Networks.Across("rate: 1 Mb/s");
        Enumerable.Range(0, 28_233).ToList()
            .ForEach(_ => network.Host("h1").Tcp.Transfer(network.Host("h2").Address, 1));

        Assert.Equal(28_232, network.Host("h1").Tcp.OpenConnections);
    }

    [Fact]
    [Trait(Size, Large)]
    public void Frames_on_simulated_links_have_their_limit()
    {
        SimulatedNetwork network = Networks.From(
            "switches: [s1]\nhosts: [h1]\nlinks: [{between: [h1, s1], delay: 1 s}]");

        Fills(500_000, "than 500,000 frames", _ => network.Host("h1").Transmit(new byte[60]));
    }
}
