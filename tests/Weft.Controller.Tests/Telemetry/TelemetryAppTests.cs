using CsCheck;
using Weft.Controller.Apps.Ecmp;
using Weft.Controller.Apps.Telemetry;
using Weft.Network.Topologies;
using Weft.Simulation;
using Weft.Simulation.Controlling;
using Weft.Simulation.Hosts;

namespace Weft.Controller.Tests.Telemetry;

public class TelemetryAppTests
{
    private const string Square = """
        switches: [s1, s2, s3, s4]
        hosts: [h1, h2, h3]
        links: [[h1, s1], [h3, s1], [h2, s4], [s1, s2], [s2, s4], [s3, s4], {between: [s1, s3], delay: 1 ms}]
        """;

    [Fact]
    public void A_flow_shows_the_path_that_it_takes_before_and_after_a_cut()
    {
        Simulation lab = new(Square);
        Watch(lab, "h1", "10.0.0.2");
        Ping(lab, "h1", "h2");
        Assert.Equal(["Current s1 → s2 → s4"], Paths(lab));
        Assert.All(Flow(lab).Paths[0].Hops, hop => Assert.Equal(2u, hop.ArpPathEntries));

        lab.Set("s2", "s4", isUp: false);
        lab.Wait(0.2);
        Assert.Equal(["Broken s1 → s2 → s4"], Paths(lab));

        lab.Pings("h1", "h2");
        Ping(lab, "h1", "h2");
        Assert.Equal(["Current s1 → s3 → s4", "Broken s1 → s2 → s4"], Paths(lab));

        lab.Set("s2", "s4", isUp: true);
        Ping(lab, "h1", "h2");
        Assert.Equal(["Current s1 → s3 → s4", "Left s1 → s2 → s4"], Paths(lab));

        // Going back to a path later on is no sharing between the two.
        lab.Wait(10);
        lab.Set("s3", "s4", isUp: false);
        lab.Pings("h1", "h2");
        lab.Set("s3", "s4", isUp: true);
        Ping(lab, "h1", "h2");
        Assert.Equal(["Current s1 → s2 → s4", "Left s1 → s3 → s4"], Paths(lab));
    }

    [Fact]
    public void A_busy_flow_takes_no_samples_from_a_quiet_one_within_the_same_switch()
    {
        Simulation lab = new(Square);
        Ping(lab, "h1", "h2");
        Ping(lab, "h1", "h3");
        Watch(lab, "h1", "h2");
        Watch(lab, "h1", "h3");

        for (int i = 0; i < 1000; i++)
        {
            Send(lab, "h1", "h2");
            _ = i % 200 == 1 ? Send(lab, "h1", "h3") : null;
            lab.Wait(0.001);
        }

        Assert.InRange(Flow(lab).Samples, 10, 11);
        Assert.Equal((5, "s1"), (Flow(lab, 2).Samples, $"{Assert.Single(Flow(lab, 2).Paths)}"));
    }

    [Fact]
    public void No_frame_reaches_a_host_with_labels_while_sampling_starts_and_stops()
    {
        Simulation lab =
            new(Square.Replace("[s1, s2]", "{between: [s1, s2], delay: 300 ms}").Replace("1 ms", "400 ms"));
        Send(lab, "h1", "h2");
        lab.Wait(2);
        List<Ping> pings = [];
        void Traffic() => Enumerable.Range(0, 10).ToList().ForEach(_ =>
        {
            pings.Add(Send(lab, "h1", "h2"));
            lab.Wait(0.11);
        });

        Watch(lab, "h1", "h2");
        Traffic();
        Assert.NotEqual(0, Flow(lab).Samples);
        lab.Simulated.Run(() => App(lab).UnwatchAsync(1));
        Traffic();
        lab.Wait(3);

        Assert.All(pings, ping => Assert.NotNull(ping.RoundTrip));
        Assert.Empty(lab.Entries("s1", "tag_packet").Concat(lab.Entries("s4", "tag_packet")));
    }

    [Fact]
    public void Sampling_stops_while_the_last_switch_is_away_and_outlasts_either_sides_restart()
    {
        Simulation lab = new(Square);
        Watch(lab, "h1", "h2");

        lab.Set("s4", null, isUp: false);
        lab.Wait(1);
        Assert.Equal("s4 is not connected", Flow(lab).Problem);
        Assert.Empty(lab.Entries("s1", "tag_packet"));

        lab.Set("s4", null, isUp: true);
        lab.Wait(2);
        Ping(lab, "h1", "h2");
        Assert.NotEqual(0, Flow(lab).Samples);

        lab.Simulated.Dispose();
        lab.StartController();
        Ping(lab, "h1", "h2");
        Assert.Equal(["Current s1 → s2 → s4"], Paths(lab));
    }

    [Fact]
    public void Under_ecmp_a_flow_has_several_paths_at_once()
    {
        Simulation lab = new(Square);
        Watch(lab, "h1", "h2");
        lab.Simulated.Run(() => lab.Controller.App<EcmpApp>().AddAsync(new EcmpRoute("h1", "h2")));

        for (int i = 0; i < 16; i++)
        {
            lab.Network.Host("h1").Tcp.Transfer(lab.Network.Host("h2").Address, 100);
            lab.Wait(0.15);
        }

        Assert.Equal(["Current s1 → s2 → s4", "Current s1 → s3 → s4"], Paths(lab).Order());
    }

    [Fact]
    public void A_path_of_more_than_ten_switches_is_told_as_far_as_the_labels_go()
    {
        Simulation lab = new("generate: {shape: linear, switches: 12}");
        Watch(lab, "h1", "h12");
        Ping(lab, "h1", "h12");

        Assert.Equal([$"Current {string.Concat(Enumerable.Range(1, 10).Select(n => $"s{n} → "))}…"], Paths(lab));
    }

    [Fact]
    public void The_links_tell_apart_switches_whose_labels_have_the_same_device_id()
    {
        Topology row = TopologyFiles.Parse("row.yaml", "generate: {shape: linear, switches: 5}");
        row = row with { Switches = [.. row.Switches.Select(spec => spec with { DeviceId = 0 })] };
        SimulatedNetwork network = new(row, Simulation.Factory, 1);
        using SimulatedController simulated = new(network, Simulation.Factory);
        TelemetryApp app = simulated.Controller.App<TelemetryApp>();
        simulated.Run(() => app.WatchAsync(new("h5", "h1")));
        simulated.Wait(TimeSpan.FromSeconds(0.2));

        network.Host("h5").Icmp.Send(network.Host("h1").Address);
        simulated.Wait(TimeSpan.FromSeconds(0.2));

        Assert.Equal("s5 → s4 → s3 → s2 → s1", $"{Assert.Single(app.Report(1).Paths)}");
    }

    [Theory]
    [InlineData("h9", "h2", null, null, null, "from: no host has the name or address 'h9'")]
    [InlineData("h1", "02:00:00:00:00:01", null, null, null, "to: a flow needs two different hosts")]
    [InlineData("h1", "ff:ff:ff:ff:ff:ff", null, null, null, "to: ff:ff:ff:ff:ff:ff is a group's address")]
    [InlineData("h1", "h2", 0, null, null, "rate: expected from 1 to 100")]
    [InlineData("h1", "h2", null, 65536, null, "mtu: expected from 576 to 65535")]
    [InlineData("h1", "h2", null, null, true, "ping: only a lab's controller")]
    public void A_wrong_request_names_its_field_and_stores_nothing(
        string from, string to, int? rate, int? mtu, bool? ping, string message)
    {
        Simulation lab = new("single");

        Refusal refusal = Assert.Throws<Refusal>(
            () => lab.Simulated.Run(() => App(lab).WatchAsync(new(from, to, rate, mtu, ping))));

        Assert.StartsWith(message, refusal.Message);
        Assert.Empty(lab.Controller.Intents.Documents);
    }

    [Fact]
    public void A_report_is_read_only_if_it_holds_all_its_labels() =>
        Gen.Select(Gen.Byte.Array[17, 200], Gen.Byte[0, 12]).Check(500, sample =>
        {
            (byte[] frame, byte count) = sample;
            (frame[12], frame[13], frame[16]) = (0xDE, 0xAD, count);

            LabelReport? report = LabelReport.Parse(frame);

            Assert.Equal(count is >= 1 and <= 10 && frame.Length >= 17 + (14 * count), report is not null);
            Assert.True(report is null || (report.Labels.Length, report.Labels[^1].EgressQueue) == (count, frame[22]));
        });

    private static TelemetryApp App(Simulation lab) => lab.Controller.App<TelemetryApp>();

    private static FlowReport Flow(Simulation lab, int id = 1) => App(lab).Report(id);

    private static IEnumerable<string> Paths(Simulation lab) => Flow(lab).Paths.Select(path => $"{path.State} {path}");

    private static void Watch(Simulation lab, string from, string to) =>
        lab.Simulated.Run(() => App(lab).WatchAsync(new(from, to)));

    private static Ping Send(Simulation lab, string from, string to) =>
        lab.Network.Host(from).Icmp.Send(lab.Network.Host(to).Address);

    private static void Ping(Simulation lab, string from, string to)
    {
        lab.Wait(0.2);
        Assert.True(lab.Pings(from, to));
    }
}
