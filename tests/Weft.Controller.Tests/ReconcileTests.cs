using Weft.Controller.Apps.Ecmp;
using Weft.Controller.State;
using Weft.Controller.Switches;

namespace Weft.Controller.Tests;

public class ReconcileTests
{
    private static string[] Rules(Simulation run, string name) =>
        [.. run.Entries(name, "l2_fwd")
            .Select(entry => $"{entry.Owner} {string.Join(',', entry.Match.Values)} {entry.Action}").Order()];

    private static Simulation WithEcmp(string topology = "diamond")
    {
        Simulation run = new(topology);
        run.Simulated.Ask(() => run.Controller.App<EcmpApp>().AddAsync(new()));
        return run;
    }

    [Fact]
    public void A_restarted_switch_has_its_program_and_entries_back_within_half_a_second()
    {
        Simulation run = WithEcmp();
        string[] before = Rules(run, "s1");

        run.Set("s1", null, isUp: false);
        run.Wait(5);
        Assert.False(run.Controller.Network.Switch("s1")!.IsConnected);
        run.Set("s1", null, isUp: true);
        run.Wait(0.5);

        Assert.Equal("acl_hybrid", run.Controller.Network.Switch("s1")!.Program);
        Assert.Equal(before, Rules(run, "s1"));
        Assert.True(run.Pings("h1", "h2"));
        Assert.Equal(0, run.Simulated.Scheduler.Strays);
    }

    [Fact]
    public void A_restarted_controller_changes_nothing_and_loses_no_packet()
    {
        Simulation run = WithEcmp();
        string[] before = Rules(run, "s1");
        var program = run.Network.Switch("s1").Device.Program!;
        var table = program.State.Tables.Single(each => each.Table.Name.EndsWith("l2_fwd", StringComparison.Ordinal));
        var stream = run.Network.Host("h1")
            .Udp.Stream(run.Network.Host("h2"), 10_000_000, run.Network.Clock.Now + 4_000_000_000);

        run.Simulated.Dispose();
        run.Wait(1);
        int fewest = int.MaxValue;
        for (int step = 0; step < 3000; step++)
        {
            run.Network.Clock.At(
                run.Network.Clock.Now + (step * 1_000_000L), () => fewest = Math.Min(fewest, table.Slots.Count()));
        }

        run.StartController();
        run.Wait(4);

        Assert.Same(program, run.Network.Switch("s1").Device.Program);
        Assert.Equal(before, Rules(run, "s1"));
        Assert.Equal((before.Length, stream.Sent), (fewest, stream.Received));
    }

    [Fact]
    public async Task Entries_of_intents_that_are_gone_are_deleted_and_other_peoples_stay()
    {
        Simulation run = WithEcmp("""
            switches: {s1: {commands: ["table_add l2_fwd _drop 0x0a&&&0xff 0&&&0 0&&&0 0&&&0 => 5"]}}
            hosts: [h1, h2]
            links: [[h1, s1], [h2, s1]]
            """);
        Assert.Equal(5, Rules(run, "s1").Length);

        run.Simulated.Dispose();
        await run.Store.CommitAsync([IntentChange.Delete("ecmp/routes/1")]);
        run.StartController();
        run.Wait(2);

        Assert.Equal([null, "discovery"], run.Entries("s1", "l2_fwd").Select(entry => entry.Owner).Order());
    }

    [Fact]
    public void A_switch_without_a_program_gets_hybrid_and_goes_back_to_the_topologys_when_told()
    {
        Simulation run = new("""
            switches: {s1: {program: none}, s2: {}}
            hosts: [h1, h2]
            links: [[h1, s1], [s1, s2], [h2, s2]]
            """);
        Assert.True(run.Pings("h1", "h2"));
        ManagedSwitch second = run.Controller.Network.Switch("s2")!;

        run.Simulated.Run(() => run.Controller.Programs.SetAsync([second], new("acl_hybrid")));
        Assert.True(second.Schema.HasTable("acl"));
        run.Simulated.Run(() => run.Controller.Programs.SetAsync([second], null));

        Assert.False(second.Schema.HasTable("acl"));
        Assert.Equal(["s1 now runs hybrid", "s2 now runs acl_hybrid", "s2 now runs hybrid"], run.Journal);
    }

    [Fact]
    public void What_does_not_fit_a_table_is_reported_and_the_rest_is_written()
    {
        using ScratchFolder folder = new();
        string small = File.ReadAllText(Repository.PathOf("programs/include/hybrid_switching.p4"))
            .Replace("size = 65536", "size = 3");
        string program = folder.Write("small.p4", small + File.ReadAllText(Repository.PathOf("programs/hybrid.p4")));
        Simulation run = WithEcmp($"""
            program: {program}
            switches: [s1]
            hosts: [h1, h2]
            links: [[h1, s1], [h2, s1]]
            """);

        Assert.Equal(3, Rules(run, "s1").Length);
        Assert.Contains("full", Assert.Single(run.Controller.Network.Switch("s1")!.Refused).Value);
        Assert.StartsWith("s1 refused 1 of 3 changes", Assert.Single(run.Journal));
        run.Simulated.Run(() => run.Controller.App<EcmpApp>().RemoveAsync(1));
        Assert.Empty(run.Controller.Network.Switch("s1")!.Refused);
    }

    [Fact]
    public void A_second_controller_waits_until_the_first_has_gone()
    {
        Simulation run = new("single");
        var first = run.Simulated;

        run.StartController();
        Assert.Contains("another P4Runtime client holds it", run.Controller.Network.Switches[0].Problem);
        Assert.True(first.Controller.Network.Switches[0].IsConnected);
        first.Dispose();
        run.Wait(0.1);

        Assert.True(run.Controller.Network.Switches[0].IsConnected);
    }
}
