using System.Net;
using Weft.Controller;
using Weft.Controller.Api;
using Weft.Controller.Switches;
using Weft.Lab.Diagnosis;
using Weft.Network.Controlling;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Lab.Sessions;

/// <summary>The controller that comes and goes with a lab. Its token and address are in the lab's folder.</summary>
/// <param name="Address">Of its API; null for the usual port on loopback if that is free, and else any that is.</param>
/// <param name="State">Null for intents that end with the lab.</param>
internal sealed record LabController(IPEndPoint? Address = null, string? State = null)
{
    /// <summary>
    /// A lab's links between switches carry more, and this is enough for any host's frame with labels.
    /// </summary>
    private const int LinkMtu = 9000;

    /// <summary>
    /// Returns once it has found the whole network, so that the first command to it sees all of it.
    /// </summary>
    public ServedController Start(
        EmulatedLab lab, SwitchFactory factory, IReadOnlyList<IPEndPoint> switches, LabFolder folder,
        Action<string> notice)
    {
        IPEndPoint usual = new(IPAddress.Loopback, ApiHost.DefaultPort);
        ServedController served = new(
            Inventories.Of(lab.Topology, factory, Connect, switches),
            new ControllerSite(
                State ?? folder.ControllerState, folder.TokenFile,
                Address ?? (SwitchServers.IsFree(usual) ? usual : new IPEndPoint(IPAddress.Loopback, 0))),
            new ControllerOptions
            {
                Notice = notice,
                SetLink = (one, other, isUp) =>
                    Task.Run(() => lab.Apply(new ScheduledChange(TimeSpan.Zero, one, other, isUp, new Place("", 1)))),

                // It waits for a thread in the host's namespace, and must not hold up one of the pool's few.
                SendPing = (from, to) => Task.Factory.StartNew(
                    () => Ping(lab, from, to), default, TaskCreationOptions.LongRunning, TaskScheduler.Default),
                AskWhy = request => Task.Factory.StartNew(
                    () => LabInquiry.Run(lab, request, default),
                    default, TaskCreationOptions.LongRunning, TaskScheduler.Default),
                LinkMtu = LinkMtu,
            });
        File.WriteAllText(folder.ControllerFile, $"{served.Api.Address}\n");
        served.Controller.AskAsync(() => served.Controller.SettleAsync(TimeSpan.FromMinutes(2))).GetAwaiter()
            .GetResult();
        return served;

        GrpcSwitchChannel Connect(KnownSwitch known) =>
            new(known.Address, connect: lab.ControlNetwork is { } network ? network.ConnectAsync : null);
    }

    /// <summary>A host that is not the lab's, or not on this machine, sends nothing.</summary>
    private static void Ping(EmulatedLab lab, string from, string to)
    {
        if (lab.Hosts.FirstOrDefault(host => host.Name == from) is { } sender
            && lab.Topology.Hosts.FirstOrDefault(host => host.Name == to) is { } target)
        {
            using Pinger pinger = new(sender);
            pinger.Send(target.Address);
        }
    }
}
