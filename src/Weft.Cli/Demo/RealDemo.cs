using Weft.Lab;
using Weft.Network.Topologies;
using Weft.Ports.Linux;
using Weft.Switch;

namespace Weft.Cli.Demo;

/// <summary>The demo in a lab with Linux hosts.</summary>
internal sealed class RealDemo : DemoNetwork
{
    private readonly EmulatedLab lab;

    public RealDemo(Topology topology, SwitchFactory factory)
        : base(topology)
    {
        // The namespaces vanish with the process, so without these files a kill leaves nothing.
        ThisProcess.RemoveDebuggerFiles();
        lab = new EmulatedLab(topology, factory, (ulong)Random.Shared.NextInt64());
        lab.Start();
    }

    public override PingSeries Ping(int count)
    {
        using Pinger pinger = new(lab.Hosts[0]);
        IEnumerable<TimeSpan?> times = Enumerable.Range(0, count).Select(
            _ => pinger.Ping(Target.Address, PingTimeout));
        return new PingSeries(
            count, [.. times.TakeWhile(time => time is not null).OfType<TimeSpan>().Order()], pinger.Duplicates);
    }

    public override TcpTransfer Transfer(TimeSpan time) =>
        TcpTransfer.Run(lab.Hosts[0], lab.Hosts[1], Target.Address, (_, elapsed) => elapsed < time);

    public override void Dispose() => lab.Dispose();

    protected override void ForgetNeighbours() => Neighbours.ForgetLearned(lab.Hosts[0].Namespace);

    protected override void Apply(ScheduledChange change) => lab.Apply(change);

    protected override T Query<T>(SwitchSpec spec, Func<P4Device, T> query) =>
        lab.Fabric.Ask(() => query((P4Device)lab.Switches[lab.Topology.Switches.IndexOf(spec)]));
}
