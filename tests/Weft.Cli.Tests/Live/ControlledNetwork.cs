using System.Collections.Concurrent;
using System.Net;
using System.Net.Http.Headers;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Weft.Lab;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>
/// Two hosts on a switch that is a process of its own, and machines for controllers and etcd. Machine N is a namespace
/// with the address 192.0.2.N, on a bridge where the switch and the tests' clients are.
/// </summary>
internal sealed class ControlledNetwork : IDisposable
{
    private const string Token = "the-token-of-the-tests", SwitchAddress = "192.0.2.254:9559";

    private readonly HttpClient http;
    private RunningTool device;

    public ControlledNetwork()
    {
        Files = Hosts.Own(new ScratchFolder());
        Programs.Run(null, ["chmod", "600", Files.Write("token", Token)]);
        Hosts.Switches.Ip(
            "link set lo up", "link add hub type bridge", "address add 192.0.2.254/24 dev hub", "link set hub up");
        device = StartSwitch();
        http = Hosts.Own(new HttpClient(new SocketsHttpHandler { UseProxy = false, ConnectCallback = ConnectAsync }));
        http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Bearer", Token);
    }

    public TestNetwork Hosts { get; } = new(2);

    public ScratchFolder Files { get; }

    /// <summary>The ids of the rules that a controller has said it stored.</summary>
    public ConcurrentQueue<string> Acknowledged { get; } = [];

    public NetworkNamespace AddMachine(int number)
    {
        NetworkNamespace machine = Hosts.Own(new NetworkNamespace());
        Hosts.Switches.Ip(
            $"link add m{number} index {1000 + number} master hub up type veth peer name eth0 netns {machine.Path}");
        machine.Ip("link set lo up", $"address add 192.0.2.{number}/24 dev eth0", "link set eth0 up");
        return machine;
    }

    /// <summary>Its frames vanish, and nobody is told.</summary>
    public void SetCutOff(int machine, bool isCutOff) =>
        Hosts.Switches.Ip($"link set m{machine} {(isCutOff ? "nomaster" : "master hub")}");

    public RunningTool StartController(NetworkNamespace machine, string state) => Hosts.Own(
        new RunningTool(
            machine, [], $"controller --listen 0.0.0.0:8181 --token-file {Files.PathOf("token")} --state {state}"));

    public void RestartSwitch()
    {
        device.Signal("KILL");
        device.AwaitExit();
        device = StartSwitch();
    }

    /// <summary>Hands the switch to a controller, with a policy that lets pings and nothing else through.</summary>
    public void Provision(int machine)
    {
        const string Switch = $$"""{"name": "s1", "address": "{{SwitchAddress}}"}""";
        const string Policy = """
            {"deploy": ["s1"], "default": "deny", "rules": [{"action": "allow", "ipProto": "icmp"}]}
            """;
        Eventually.True(() => Send(machine, "POST /api/switches", Switch).Status is 201 or 409);
        Eventually.True(() => Send(machine, "PUT /api/firewall/policy", Policy).Status == 204);
        Eventually.True(() => EntriesOnTheSwitch(machine) == 0);
        Hosts.AssertPing(1, 2);
    }

    /// <returns>A status of 0 if no answer came.</returns>
    public (int Status, JsonNode? Body) Send(int machine, string request, string? body = null)
    {
        string[] words = request.Split(' ');
        using HttpRequestMessage message = new(HttpMethod.Parse(words[0]), $"http://192.0.2.{machine}:8181{words[1]}")
        {
            Content = body is null ? null : new StringContent(body),
        };
        try
        {
            using HttpResponseMessage response = http.SendAsync(message).GetAwaiter().GetResult();
            string text = response.Content.ReadAsStringAsync().GetAwaiter().GetResult();
            return ((int)response.StatusCode, text is "" ? null : JsonNode.Parse(text));
        }
        catch (HttpRequestException)
        {
            return (0, null);
        }
    }

    /// <summary>Asks for a rule that denies one port.</summary>
    public (int Status, JsonNode? Body) AddRule(int machine, int port)
    {
        (int status, JsonNode? body) = Send(machine, "POST /onos/v1/p4fw/rules", $$"""{"dstTpPort": {{port}}}""");
        if (status == 200)
        {
            Acknowledged.Enqueue((string)body!["id"]!);
        }

        return (status, body);
    }

    /// <summary>
    /// Waits until the switch holds just the controller's rules, and checks that none that was acknowledged is missing.
    /// </summary>
    public List<JsonNode> AssertNoRuleIsLost(int machine)
    {
        List<JsonNode> rules = [];
        Eventually.True(() => Send(machine, "GET /api/firewall/rules").Body is JsonArray all
            && (rules = [.. all.OfType<JsonNode>()]).Count - 1 == EntriesOnTheSwitch(machine));
        Assert.Empty(Acknowledged.Except(rules.Select(rule => (string)rule["id"]!)));
        return rules;
    }

    public void Dispose() => Hosts.Dispose();

    /// <summary>Those of <see cref="AddRule"/>; null if the controller cannot read a provisioned switch.</summary>
    private int? EntriesOnTheSwitch(int machine) =>
        Send(machine, "GET /api/switches/s1/tables/acl").Body is JsonArray { Count: > 0 } entries
            ? entries.Count(entry => entry!["match"]!.ToJsonString().Contains("dstTpPort"))
            : null;

    private RunningTool StartSwitch() => Hosts.Own(
        new RunningTool(Hosts.Switches, [],
            $"switch -i 1@p1 -i 2@p2 --no-p4 --cpu-port 255 --grpc-server-addr {SwitchAddress}")).Await("P4Runtime");

    private async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext context, CancellationToken stop)
    {
        Socket socket = Hosts.Switches.Enter(
            () => new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true });
        await socket.ConnectAsync(IPAddress.Parse(context.DnsEndPoint.Host), context.DnsEndPoint.Port, stop);
        return new NetworkStream(socket, ownsSocket: true);
    }
}
