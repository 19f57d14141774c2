using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Weft.Controller.Diagnosis;
using Weft.IO;
using Weft.Network.Diagnosis;
using Weft.Packets;
using Weft.Ports.Linux;
using Weft.Switch;

namespace Weft.Lab.Diagnosis;

/// <summary>Asks why with real hosts. The probe leaves by a raw socket, so no server ever sees a connection.</summary>
internal sealed class LabInquiry : Inquiry, IDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(5), SocketWait = TimeSpan.FromSeconds(1);

    private readonly EmulatedLab lab;
    private Socket? socket;

    private LabInquiry(EmulatedLab lab)
        : base(lab.Fabric.Network) => this.lab = lab;

    /// <exception cref="InputException">There is no such host on this machine, or no such probe.</exception>
    public static WhyReport Run(EmulatedLab lab, WhyRequest request, CancellationToken stop)
    {
        using LabInquiry inquiry = new(lab);
        return inquiry.Run(request, (uint)Random.Shared.NextInt64(), stop);
    }

    public override T Ask<T>(Func<T> job) => lab.Fabric.Ask(job);

    public override P4Device? DeviceOf(string name) =>
        lab.Topology.Switches.Zip(lab.Switches).First(each => each.First.Name == name).Second as P4Device;

    public override HostRoute? RouteOf(string host, IPAddress target)
    {
        try
        {
            JsonElement route = AskIp(host, "route", "get", $"{target}")[0];
            return route.TryGetProperty("prefsrc", out JsonElement source)
                ? new(IpOf(source), route.TryGetProperty("gateway", out JsonElement gateway) ? IpOf(gateway) : target)
                : null;
        }
        catch (IOException)
        {
            return null;
        }
    }

    // Other traffic can fill a raw socket of TCP at once, so only an echo reply is looked for.
    public override bool HasTakenReply(ProbePacket probe)
    {
        byte[] packet = new byte[256];
        for (long end = Environment.TickCount64 + (long)SocketWait.TotalMilliseconds;
            probe.Protocol == IPProtocol.Icmp && Environment.TickCount64 < end;)
        {
            if (!socket!.Poll(SocketWait, SelectMode.SelectRead))
            {
                return false;
            }

            int length = socket.Receive(packet, SocketFlags.None, out _);
            if (probe.RecognizeIp(packet.AsSpan(0, length)) == ProbeMessageKind.Reply)
            {
                break;
            }
        }

        return true;
    }

    public void Dispose() => socket?.Dispose();

    protected override HostFacts Inspect(string host)
    {
        JsonElement[] links =
            [.. AskIp(host, "address").Where(link => link.GetProperty("link_type").ValueEquals("ether"))];
        return new(
            [.. links.Select(link => MacAddress.Parse(link.GetProperty("address").GetString())!.Value)],
            [
                .. links.SelectMany(link => link.GetProperty("addr_info").EnumerateArray())
                    .Where(address => address.GetProperty("family").ValueEquals("inet"))
                    .Select(address => IpOf(address.GetProperty("local"))),
            ],
            links.Select(link => link.GetProperty("mtu").GetInt32()).DefaultIfEmpty().Max(),
            HostOf(host).Namespace.Enter(() => File.ReadAllText("/proc/sys/net/ipv4/ip_forward")) is ['1', ..]);
    }

    protected override void ForgetNeighbours(string host) => Neighbours.ForgetLearned(HostOf(host).Namespace);

    protected override Finding? Send(string host, ProbePacket probe, IPAddress source, IPAddress target)
    {
        socket = HostOf(host).OpenSocket(AddressFamily.InterNetwork, SocketType.Raw, (ProtocolType)probe.Protocol);
        socket.DontFragment = true;
        try
        {
            socket.SendTo(probe.Build(source, target), new IPEndPoint(target, 0));
            return null;
        }
        catch (SocketException error)
        {
            return error.SocketErrorCode == SocketError.MessageSize ? TooLongFor(host, probe) : new(
                Cause.HostSilent, host, $"{host} would not send it ({error.Message})",
                $"look at the firewall and the routes of {host}");
        }
    }

    protected override void Wait(CancellationToken stop)
    {
        stop.WaitHandle.WaitOne(Pause);
        stop.ThrowIfCancellationRequested();
    }

    private static IPAddress IpOf(JsonElement text) => IPAddress.Parse(text.GetString()!);

    private EmulatedHost HostOf(string name) => lab.Hosts.First(host => host.Name == name);

    private JsonElement[] AskIp(string host, params string[] words) =>
        [.. JsonElement.Parse(Programs.Run(HostOf(host).Namespace, ["ip", "-json", .. words])).EnumerateArray()];
}
