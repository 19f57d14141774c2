using System.Net;
using Grpc.Core;
using Grpc.Net.Client;
using P4.V1;
using Weft.Bmv2Json;
using Weft.Cli.Shims;
using Weft.Cli.Tests.Live;
using Weft.IO;
using Weft.Lab;
using Weft.Model;
using Weft.Ports.Tests.Hosts;
using Weft.Protos;
using Weft.Protos.Gnmi;

namespace Weft.Cli.Tests;

public sealed class StratumShimTests : IDisposable
{
    private const string Node = "chassis { platform: PLT_P4_SOFT_SWITCH name: 's1' } nodes { id: 1 slot: 1 index: 1 }";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Flags_are_read_in_every_spelling_of_gflags()
    {
        string more = folder.Write("flags", "# ports\r\n--cpu_port=255\r\n\r\n-initial_pipeline=my.json\r\n");
        StratumArguments arguments = new(
        [
            "-device_id", "7", "--external-stratum-urls=0.0.0.0:1,:2", "-local_stratum_url=:3", "-noconsole_logging",
            "-flagfile", more, "-logtostderr=yes", "--persistent_config_dir", "/x", "4@eth4",
        ]);

        Assert.Equal(
            "my.json --interface=4@eth4 --device-id=7 --cpu-port=255 --grpc-server-addr=0.0.0.0:1,:2,:3 "
                + "--log-level=info",
            string.Join(' ', arguments.ForSwitch("here")));
        Assert.Equal(["logtostderr", "persistent_config_dir"], arguments.Ignored);
        Assert.Equal(
            "--no-p4 --device-id=1 --cpu-port=64 --grpc-server-addr=here:9339,here:9559 --log-level=info --log-console",
            string.Join(' ', new StratumArguments([]).ForSwitch("here")));
    }

    [Theory]
    [InlineData("-colour=red", "has no flag '-colour'")]
    [InlineData("-cpu_port", "needs a value")]
    [InlineData("-device_id=one", "takes a number")]
    [InlineData("-warmboot=perhaps", "takes true or false")]
    [InlineData("-enable_authorization", "is not supported")]
    [InlineData("-ca_cert_file=ca.pem", "TLS needs both")]
    public void A_wrong_flag_is_refused(string flag, string cause) =>
        Assert.Contains(cause, Assert.Throws<UsageException>(() => new StratumArguments([flag])).Message);

    [Fact]
    public void A_flag_file_that_names_itself_is_refused()
    {
        string flag = $"-flagfile={folder.PathOf("flags")}";
        folder.Write("flags", flag);
        Assert.Contains("limit of 16", Assert.Throws<UsageException>(() => new StratumArguments([flag])).Message);
    }

    [Theory]
    [InlineData("nodes { id: 2 }", "there must be one node")]
    [InlineData($"{Node} singleton_ports {{ id: 512 name: 'a' node: 1 }}", "id 512 is past the last port")]
    [InlineData($"{Node} singleton_ports {{ id: 1 node: 1 }}", "needs the name")]
    [InlineData($"{Node} singleton_ports {{ id: 1 name: 'a' node: 2 }}", "is on node 2")]
    [InlineData($"{Node} singleton_ports [{{ name: 'a' node: 1 }}, {{ name: 'b' node: 1 }}]", "is listed twice")]
    [InlineData($"{Node}\ntrunk_ports {{ }}", ":2:1: ")]
    public void A_wrong_chassis_config_is_refused(string text, string cause)
    {
        string path = folder.Write("chassis.txt", text);
        string message = Assert.Throws<InputException>(() => ChassisPort.ReadAll(path, deviceId: 1)).Message;
        Assert.StartsWith(path, message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public async Task A_switch_has_the_ports_of_its_chassis_config_and_logs_writes()
    {
        using TestNetwork network = new(0);
        network.Switches.Ip("link set lo up");
        network.Switches.Ip("link add name a up type veth peer name b");
        string chassis = folder.Write("chassis.txt", $$"""
            {{Node}}
            singleton_ports {
              id: 5 name: "a" speed_bps: 10000000000 node: 1 config_params { admin_state: ADMIN_STATE_ENABLED }
            }
            singleton_ports { id: 6 name: "b" node: 1 }
            """);
        using RunningTool tool = new(
            network.Switches, [],
            $"as stratum_bmv2 -chassis_config_file={chassis} -initial_pipeline=/nowhere/dummy.json "
            + $"-external_stratum_urls=0.0.0.0:50001 -local_stratum_url=localhost:50002 -warmboot=false "
            + $"-write_req_log_file={folder.PathOf("writes.txt")}");
        tool.Await("running no program on 5@a, 6@b, with P4Runtime and gNMI on 0.0.0.0:50001 and 127.0.0.1:50002");
        Assert.Contains("no effect: -warmboot", tool.Output);
        Assert.DoesNotContain("Thrift", tool.Output);

        CancellationToken stop = TestContext.Current.CancellationToken;
        using GrpcChannel external = Connect(network, 50001), local = Connect(network, 50002);
        GetRequest leaves = ProtoText.Parse<GetRequest>(
            "type: CONFIG path [{ elem [{ name: '...' }, { name: 'enabled' }] },"
            + "{ elem [{ name: '...' }, { name: 'port-speed' }] }]",
            "request");
        Assert.Equal(
            [new() { BoolVal = true }, new() { BoolVal = false }, new TypedValue { StringVal = "SPEED_10GB" }],
            (await new gNMI.gNMIClient(external).GetAsync(leaves, cancellationToken: stop))
                .Notification.Select(each => each.Update.Single().Val));

        Compiler.CompileResult router = Compiler.P4Compiler.Compile(Repository.PathOf("programs/router.p4"));
        P4Runtime.P4RuntimeClient client = new(local);
        SetForwardingPipelineConfigRequest config = ProtoText.Parse<SetForwardingPipelineConfigRequest>(
            "device_id: 1 action: VERIFY_AND_COMMIT config { }", "request");
        config.Config.P4Info = router.P4Info;
        config.Config.P4DeviceConfig = Google.Protobuf.ByteString.CopyFromUtf8(Bmv2Writer.Write(router.Pipeline!).Json);
        await client.SetForwardingPipelineConfigAsync(config, cancellationToken: stop);

        const string Insert = "type: INSERT entity { packet_replication_engine_entry { multicast_group_entry { "
            + "multicast_group_id: 3 } } }";
        WriteRequest twice = ProtoText.Parse<WriteRequest>($"device_id: 1 updates [{{{Insert}}}, {{{Insert}}}]", "");
        await Assert.ThrowsAsync<RpcException>(() => client.WriteAsync(twice, cancellationToken: stop).ResponseAsync);
        Assert.Equal(
            [$"1;{Insert};", $"1;{Insert};multicast group 3 exists already"],
            File.ReadLines(folder.PathOf("writes.txt")).Select(line => line.Split(';', 2)[1]));
    }

    private static GrpcChannel Connect(TestNetwork network, int port) => GrpcChannel.ForAddress(
        $"http://127.0.0.1:{port}",
        new GrpcChannelOptions
        {
            DisposeHttpClient = true,
            HttpHandler = new SocketsHttpHandler
            {
                UseProxy = false,
                ConnectCallback = (_, _) => new(network.Switches.Enter(() =>
                    new System.Net.Sockets.TcpClient($"{IPAddress.Loopback}", port).GetStream())),
            },
        });
}
