using Google.Protobuf;
using Weft.Bmv2Json;
using Weft.Controller.Api;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Switches;
using Weft.Switch;

namespace Weft.Controller.Tests;

/// <summary>The controller with programs that users wrote.</summary>
public sealed class OwnProgramTests : IDisposable
{
    /// <summary>Joins ports 1 and 2, and has no packet I/O.</summary>
    private const string Wire = """
        #include <v1model.p4>
        struct H { }
        parser P(packet_in p, out H h, inout H m, inout standard_metadata_t s) { state start { transition accept; } }
        control I(inout H h, inout H m, inout standard_metadata_t s) { apply { s.egress_spec = 3 - s.ingress_port; } }
        control E(inout H h, inout H m, inout standard_metadata_t s) { apply { } }
        control N(inout H h, inout H m) { apply { } }
        control D(packet_out p, in H h) { apply { } }
        V1Switch(P(), N(), I(), E(), N(), D()) main;
        """;

    private static readonly string Broken = Wire.Replace("3 - s", "7 - s");

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void An_edit_that_leaves_the_p4info_alone_is_loaded_and_the_switch_knows_its_name()
    {
        Simulation run = Line(folder.Write("broken.p4", Broken));
        Assert.False(run.Pings("h1", "h2"));

        ProgramIntent edited = IntentOf(folder.Write("fixed.p4", Wire));
        run.Change(() => run.Controller.Programs.SetAsync([run.Switch("s2")], edited));

        Assert.True(run.Pings("h1", "h2"));
        Assert.Equal("fixed.p4", Path.GetFileName(((P4Device)run.Network.Switch("s2").Device).Program!.Pipeline.Name));
        run.Change(() => run.Controller.Programs.SetAsync([run.Switch("s2")], null));
        Assert.False(run.Pings("h1", "h2"));
    }

    [Fact]
    public void The_same_program_from_another_folder_is_not_loaded_again()
    {
        Simulation run = Line(folder.Write("wire.p4", Wire));
        using ScratchFolder other = new();

        run.Change(() => run.Controller.Programs.SetAsync([run.Switch("s2")], IntentOf(other.Write("wire.p4", Wire))));
        run.RestartController();

        Assert.Empty(run.Journal);
    }

    [Fact]
    public void An_edited_copy_of_hybrid_is_not_taken_for_the_one_that_ships()
    {
        string edited = File.ReadAllText(Repository.PathOf("programs/hybrid.p4")).Replace("!= error", "== error");
        Simulation run = new(
            $"switches: {{s1: {{}}, s2: {{program: {folder.Write("hybrid.p4", edited)}}}}}",
            inventory: known =>
                known with { Switches = [.. known.Switches.Select(each => each with { Program = null })] });

        Assert.Equal(["hybrid", "hybrid.p4"], run.Controller.Network.Switches.Select(each => each.Program));
        Assert.StartsWith(
            "s2 runs hybrid.p4, which has no firewall",
            Assert.Throws<Refusal>(
                () => run.Change(() => run.Controller.App<FirewallApp>().DeployAsync(run.Controller.Network.Switches)))
                .Message);
        Assert.Empty(run.Journal);
    }

    [Fact]
    public void Where_lldp_cannot_run_the_links_are_the_topologys_and_follow_the_carrier()
    {
        Simulation run = Line(folder.Write("wire.p4", Wire) + ", cpu-port: 255");
        run.Wait(10);
        Assert.Equal(["s1:2 s2:1 believed", "s2:2 s3:1 believed", "s3:2 s4:1 found"], LinksOf(run));
        Assert.Empty(SwitchReport.Of(run.Switch("s2")).Capabilities);
        Assert.Equal(
            [Capability.Discovery, Capability.ArpPath, Capability.Ecmp, Capability.Telemetry],
            SwitchReport.Of(run.Switch("s1")).Capabilities);

        run.Set("s1", "s2", isUp: false);
        run.Wait(0.001);
        Assert.Equal(2, run.Links.Length);
        run.Set("s1", "s2", isUp: true);
        run.Wait(0.001);
        Assert.Equal(3, run.Links.Length);
        Assert.Matches("^the link between .* is down,.* is back$", string.Join(',', run.Journal));

        run.Change(() => run.Controller.Programs.SetAsync([run.Switch("s2")], new("hybrid")));
        run.Wait(0.001);
        Assert.Equal(["s1:2 s2:1 found", "s2:2 s3:1 found", "s3:2 s4:1 found"], LinksOf(run));
        run.Change(() => run.Controller.Programs.SetAsync([run.Switch("s2")], null));
        Assert.Equal(["s1:2 s2:1 believed", "s2:2 s3:1 believed", "s3:2 s4:1 found"], LinksOf(run));
    }

    [Fact]
    public void A_switch_without_a_cpu_port_keeps_its_links_and_says_why_they_are_not_discovered()
    {
        Simulation run = Line(folder.Write("wire.p4", Wire));

        run.Change(() => run.Controller.Programs.SetAsync([run.Switch("s2")], new("hybrid")));
        run.Wait(1);

        Assert.Equal(["s1:2 s2:1 believed", "s2:2 s3:1 believed", "s3:2 s4:1 found"], LinksOf(run));
        Assert.Contains("--cpu-port", run.Switch("s2").Problem);
    }

    [Theory]
    [InlineData("std.egress_spec = CPU_PORT;\n        } else {\n            bridge", "found")]
    [InlineData("mark_to_drop(std);\n        } else {\n            bridge", "believed")]
    public void A_program_with_packet_io_has_its_links_whether_or_not_it_hands_over_lldp(string onLldp, string mark)
    {
        string own = File.ReadAllText(Repository.PathOf("programs/kbr.p4")).Replace("key_routing", "routing")
            .Replace("std.egress_spec = CPU_PORT;\n        } else {\n            bridge", onLldp);
        Simulation run = Line(folder.Write("own.p4", own));
        run.Wait(10);

        Assert.Equal([$"s1:2 s2:1 {mark}", $"s2:2 s3:1 {mark}", "s3:2 s4:1 found"], LinksOf(run));
        Assert.Empty(run.Journal);
    }

    private static Simulation Line(string program) => new($$"""
        switches: {s1: {}, s2: {program: {{program}} }, s3: {}, s4: {} }
        hosts: [h1, h2]
        links: [[h1, s1:1], [s1:2, s2:1], [s2:2, s3:1], [s3:2, s4:1], [s4:2, h2]]
        """);

    private static ProgramIntent IntentOf(string path)
    {
        ProgramFile file = ProgramFiles.Load(path);
        return new(Path.GetFileName(path), file.Compiled!.P4Info!.ToByteArray(), Bmv2Writer.Write(file.Pipeline).Json);
    }

    private static IEnumerable<string> LinksOf(Simulation run) => run.Controller.Network.Links
        .Where(link => link.IsForward()).Select(link => LinkReport.Of(run.Controller.Network, link))
        .Select(link => $"{link.A} {link.B} {(link.Discovered ? "found" : "believed")}");
}
