using System.Runtime.CompilerServices;
using Grpc.Core;
using P4.V1;
using Weft.Controller.Apps.Ecmp;
using Weft.Controller.Apps.Kbr;
using Weft.Controller.Switches;
using Weft.Controller.Tests.Multipath;
using Weft.Network;
using Weft.Simulation.Controlling;

namespace Weft.Controller.Tests;

/// <summary>A restarted controller that takes long to find its network changes nothing meanwhile.</summary>
public class SlowStartTests
{
    private const string Square = """
        switches: [s1, s2, s3, s4]
        hosts: [h1, h2]
        links: [[h1, s1], [h2, s4], [s1, s2], [s1, s3], [s2, s4], [s3, s4]]
        """;

    private readonly List<Update> written = [];

    [Theory]
    [InlineData("multipath", "s2", false)]
    [InlineData("multipath", "s1 s2 s3 s4", true)]
    [InlineData("hybrid", "s2", false)]
    [InlineData("hybrid", "s3 s4", true)]
    [InlineData("kbr", "s2", true)]
    public void Switches_that_answer_late_cost_no_entry_and_no_packet(string program, string late, bool timesOutFirst)
    {
        Simulation run = new($"program: {program}\n{Square}");
        run.Change(() => program switch
        {
            "multipath" => run.Controller.App<Apps.Multipath.MultipathApp>()
                .AddAsync(new("h1", "h2", FlowNetwork.Mb(2), Paths: Apps.Multipath.PathList.Parse("s2; s3"))),
            "hybrid" => run.Controller.App<EcmpApp>().AddAsync(new()),
            _ => (Task)run.Controller.App<KbrApp>().JoinAsync(new("bob", "h2")),
        });
        Assert.True(program == "kbr" || run.Pings("h1", "h2"));
        var stream = program == "kbr" ? null : new FlowNetwork(run).Send("h1", "h2", 0.5, seconds: 14);
        (string intents, HashSet<string> tried) = (run.Intents, []);
        run.Journal.Clear();

        run.ChangeInventory = known => known with
        {
            Connect = each => new Slow(known.Connect(each), this, new VirtualTime(run.Network.Clock))
            {
                Delay = TimeSpan.FromSeconds(late.Contains(each.Name) ? 6 : 0),
                TimesOut = timesOutFirst && late.Contains(each.Name) && tried.Add(each.Name),
            },
        };
        long began = run.Network.Clock.Now;
        run.RestartController();
        Assert.InRange(run.Network.Clock.Now - began, 6 * Clock.Second, 13 * Clock.Second);
        run.Wait(9);

        Assert.Empty(written);
        Assert.Equal((intents, stream?.Sent), (run.Intents, stream?.Received));
        Assert.DoesNotContain(run.Journal, line => line.StartsWith("flow", StringComparison.Ordinal));
    }

    [Fact]
    public void A_switch_that_is_gone_does_not_hold_up_the_others()
    {
        FlowNetwork net = new();
        (Simulation run, long id) = (net.Simulation, net.Add("h1", "h3", 15));
        run.Simulated.Dispose();
        run.Set("s2", null, isUp: false);
        long began = run.Network.Clock.Now;

        run.StartController();

        Assert.InRange(run.Network.Clock.Now - began, 0, Clock.Second);
        Assert.Equal("10 Mb/s by s1 s3 s5, 5 Mb/s by s1 s4 s5", net.Paths(id));
    }

    private sealed class Slow(ISwitchChannel inner, SlowStartTests test, TimeProvider time) : ChannelProxy(inner)
    {
        /// <summary>Before the switch's first answer.</summary>
        public TimeSpan Delay { get; init; }

        /// <summary>Whether the attempt to connect fails then, as it does for a controller that was held up.</summary>
        public bool TimesOut { get; init; }

        public override async IAsyncEnumerable<StreamMessageResponse> StreamAsync(
            IAsyncEnumerable<StreamMessageRequest> requests, [EnumeratorCancellation] CancellationToken stop)
        {
            await Task.Delay(Delay, time, stop);
            await foreach (StreamMessageResponse message in TimesOut
                ? throw new RpcException(new Status(StatusCode.Unavailable, "timed out"))
                : base.StreamAsync(requests, stop))
            {
                yield return message;
            }
        }

        public override Task WriteAsync(WriteRequest request, CancellationToken stop)
        {
            test.written.AddRange(request.Updates.Where(update => update.Entity.TableEntry is not null));
            return base.WriteAsync(request, stop);
        }
    }
}
