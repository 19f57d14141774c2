using Weft.Controller.Apps.Ecmp;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Apps.Multipath;
using Weft.Controller.Tests.Multipath;

namespace Weft.Controller.Tests;

/// <summary>Adding to many takes no more work than adding to few. Work is counted in allocated bytes.</summary>
public class GrowthTests
{
    private const int Side = 25, Few = 20, Many = 600;

    [Theory]
    [InlineData("ecmp")]
    [InlineData("reserved")]
    [InlineData("measured")]
    [InlineData("firewall")]
    public void One_more_takes_the_same_work_however_many_there_are(string kind)
    {
        Simulation run = Network(kind is "ecmp" or "firewall" ? "acl_hybrid" : "multipath");
        MultipathApp multipath = run.Controller.App<MultipathApp>();
        run.Change(() => multipath.ConfigureAsync(new(kind == "measured" ? Accounting.Measured : Accounting.Reserved)));
        long[] bytes = new long[Many];
        for (int i = 0; i < Many; i++)
        {
            (string from, string to) = ($"h{1 + (i % Side)}", $"h{1 + Side + (i / Side)}");
            long before = GC.GetAllocatedBytesForCurrentThread();
            run.Change(() => kind switch
            {
                "ecmp" => run.Controller.App<EcmpApp>().AddAsync(new(from, to)),
                "firewall" => run.Controller.App<FirewallApp>().AddAsync(new() { DstTpPort = $"{i + 1}" }),
                _ => (Task)multipath.AddAsync(new(from, to, FlowNetwork.Mb(0.01))),
            });
            bytes[i] = GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.InRange(bytes[^Few..].Order().ElementAt(Few / 2), 1, 1.2 * bytes[..Few].Order().ElementAt(Few / 2));
    }

    [Fact]
    public void Routes_and_rules_that_come_one_by_one_leave_the_entries_of_a_whole_plan()
    {
        Simulation run = Network("acl_hybrid");
        Random random = new(1);
        string Host() => random.Next(4) == 0 ? "*" : $"h{Side - 2 + random.Next(6)}";
        for (int i = 0; i < 30; i++)
        {
            EcmpRoute route =
                new(Host(), Host(), Weights: new Dictionary<string, int> { ["spine1"] = 1 + random.Next(2) });
            RuleDocument rule =
                new() { DstTpPort = $"{random.Next(4)}-{4 + random.Next(4)}", Prio = $"{random.Next(2)}" };
            run.Change(() => run.Controller.App<FirewallApp>().AddAsync(rule));
            run.Change(() => route.From == route.To && route.From != "*"
                ? Task.CompletedTask
                : run.Controller.App<EcmpApp>().AddAsync(route));
            List<string> added = Entries();

            run.Change(() => run.Controller.AskAsync(() => Replan(run)));

            Assert.Equal(Entries(), added);
        }

        List<string> Entries() => [.. run.Entries("leaf1", "l2_fwd").Concat(run.Entries("leaf1", "acl"))
            .Select(each => $"{string.Join(' ', each.Match)} {each.Priority} {each.Action}").Order()];
    }

    private static bool Replan(Simulation run)
    {
        run.Controller.Network.Touch();
        return true;
    }

    private static Simulation Network(string program) =>
        new($"program: {program}\ngenerate: {{shape: spine-leaf, spines: 2, leaves: 2, hosts: {Side}}}");
}
