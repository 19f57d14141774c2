using Weft.Controller.Apps.Multipath;
using Weft.Network;
using Weft.Packets;
using Weft.Simulation.Hosts;

namespace Weft.Controller.Tests.Multipath;

/// <summary>A simulated network with the multipath app. Its rates are in Mb/s of frames.</summary>
internal sealed class FlowNetwork(Simulation simulation)
{
    private const double PayloadShare = (double)UdpStream.PayloadBytes / (Ethernet.HeaderBytes + Ethernet.Mtu);

    public FlowNetwork(string topology = "multipath")
        : this(new Simulation(topology))
    {
    }

    public Simulation Simulation { get; } = simulation;

    public MultipathApp App => Simulation.Controller.App<MultipathApp>();

    public List<LinkReport> Links => App.Reports.Links(App.Flows);

    public static BitRate Mb(double megabits) => new((long)(megabits * 1e6));

    public long Add(string from, string to, double rate, double? back = null, Policy policy = Policy.Weighted) =>
        Ask(() => App.AddAsync(new FlowRequest(from, to, Mb(rate), back is null ? null : Mb(back.Value), policy))).Id;

    public void Change(long id, FlowChange change) => Ask(() => App.ChangeAsync(id, change));

    public void Configure(SettingsChange change) => Ask(() => App.ConfigureAsync(change));

    public void Release(long id) => Ask(async () =>
    {
        await App.ReleaseAsync(id);
        return id;
    });

    public T Ask<T>(Func<Task<T>> change) => Simulation.Simulated.Ask(() => Simulation.Controller.ChangeAsync(change));

    public FlowReport Report(long id) => App.Reports.Of(App.Require(id));

    public string Paths(long id) => string.Join(", ", Report(id).Forward.Paths);

    public void Set(string node, string? other, bool isUp)
    {
        Simulation.Set(node, other, isUp);
        Simulation.Wait(isUp && other is null ? 1.5 : 0.1);
    }

    public UdpStream Send(string from, string to, double rate, double seconds) =>
        Simulation.Network.Host(from).Udp.Stream(
            Simulation.Network.Host(to), (long)(rate * 1e6 * PayloadShare),
            Simulation.Network.Clock.Now + (long)(seconds * Clock.Second));

    /// <summary>What arrives of more than any flow here may send, once the meter's burst is spent.</summary>
    public double Throughput(string from, string to)
    {
        UdpStream stream = Send(from, to, 40, seconds: 1.5);
        Simulation.Wait(0.5);
        long before = stream.Received;
        Simulation.Wait(1);
        double rate = (stream.Received - before) * UdpStream.PayloadBytes * 8 / PayloadShare / 1e6;
        Simulation.Wait(0.2);
        return Math.Round(rate, 1);
    }
}
