using System.Text.Json.Nodes;
using Grpc.Core;
using Weft.Agent.Tests.Hosting;
using Weft.Agent.Tests.P4Runtime;
using Weft.Protos;
using Weft.Protos.Gnmi;
using Path = Weft.Protos.Gnmi.Path;

namespace Weft.Agent.Tests.Gnmi;

public sealed class GnmiTests : ControlledSwitch
{
    private const string Eth2 = "interfaces/interface=eth2";

    private gNMI.gNMIClient Client { get => field ??= new(Switch.Connect()); set; }

    [Fact]
    public async Task Get_gives_names_indexes_state_and_counters()
    {
        await Switch.SendAsync(Op.Count, 0);
        await Switch.SetCarrierAsync(3, false);

        await ExpectAsync("interfaces/interface/state/name", ["eth1 name eth1", "eth2 name eth2", "eth3 name eth3"]);
        await ExpectAsync($"openconfig-interfaces:{Eth2}/*/ifindex", ["eth2 ifindex 2"]);
        await ExpectAsync(".../oper-status", ["eth1 oper-status UP", "eth2 oper-status UP", "eth3 oper-status DOWN"]);
        Assert.Superset(
            new HashSet<string> { "eth1 in-octets 20", "eth1 out-pkts 1", "eth2 in-pkts 0" },
            (await GetAsync("interfaces/interface=*/state/counters")).ToHashSet());
    }

    [Fact]
    public async Task Get_answers_what_onos_asks()
    {
        await RuntimeClient.RefusedAsync(StatusCode.InvalidArgument, GetAsync("onos-gnmi-ping"));
        await ExpectAsync("interfaces/interface=.../state/id", ["eth1 id 1", "eth2 id 2", "eth3 id 3"]);
        await ExpectAsync(
            "interfaces/interface=.../ethernet/config", ["eth2 port-speed SPEED_10GB", "eth3 port-speed SPEED_100MB"]);

        Switch.Device.Ports[1]!.Address = 0x02000000AB01;
        await ExpectAsync(".../mac-address", ["eth1 mac-address 02:00:00:00:ab:01"]);
    }

    [Fact]
    public async Task The_last_change_moves_only_when_a_port_goes_up_or_down()
    {
        string[] before = await GetAsync(".../last-change");
        await Switch.SetCarrierAsync(2, false);
        string[] after = await GetAsync(".../last-change");
        Assert.Equal([0, 1, 0], after.Zip(before, (late, early) => Math.Sign(string.CompareOrdinal(late, early))));

        await SetAsync(($"{Eth2}/config/enabled", "bool_val: false"));
        await ExpectAsync(".../last-change", after);
    }

    [Fact]
    public async Task Behind_stratum_each_leaf_has_its_own_notification_and_roles_are_apart()
    {
        await using ServedSwitch stratum =
            await new ServedSwitch(habits: new(AreFollowed: true) { IsBehindStratum = true }).StartAsync();
        Client = new(stratum.Connect());
        GetResponse answer = await Client.GetAsync(
            new GetRequest { Path = { PathOf(".../id") } }, cancellationToken: TestContext.Current.CancellationToken);
        Assert.Equal(["eth1 id 1", "eth2 id 2", "eth3 id 3"], answer.Notification.Select(each => Lines(each).Single()));

        AsyncDuplexStreamingCall<SubscribeRequest, SubscribeResponse> call = await SubscribeAsync(".../id", "");
        Assert.Equal("eth1 id 1", await NextAsync(call));
        foreach (string role in (string[])["", "other"])
        {
            Assert.Equal(0, (await new RuntimeClient(stratum, role).BidAsync(1)).Status.Code);
        }
    }

    [Theory]
    [InlineData(1_000, false, 10)]
    [InlineData(0, false, 10)]
    [InlineData(0, true, 1000)]
    [InlineData(20_000_000, true, 20)]
    public void A_sample_interval_is_raised_to_the_shortest(ulong nanoseconds, bool asStratum, int milliseconds)
    {
        Subscription sample = new() { Mode = SubscriptionMode.Sample, SampleInterval = nanoseconds };
        Agent.Gnmi.Watch watch = new(new(), sample, new(asStratum) { IsBehindStratum = asStratum });
        Assert.Equal(TimeSpan.FromMilliseconds(milliseconds), watch.Due);
    }

    [Fact]
    public async Task Get_gives_a_subtree_as_json_ietf()
    {
        GetRequest request = new()
        {
            Path = { PathOf($"{Eth2}/state") },
            Encoding = Encoding.JsonIetf,
            Prefix = new() { Target = "s1" },
        };
        Notification answer = Assert.Single(
            (await Client.GetAsync(request, cancellationToken: TestContext.Current.CancellationToken)).Notification);
        Update update = Assert.Single(answer.Update);
        JsonNode state = JsonNode.Parse(update.Val.JsonIetfVal.Span)!;

        Assert.Equal(("s1", request.Path[0]), (answer.Prefix.Target, update.Path));
        Assert.Equal(2, (int)state["openconfig-interfaces:ifindex"]!);
        Assert.Equal(2, (int)state["openconfig-p4rt:id"]!);
        Assert.Equal("0", (string?)state["openconfig-interfaces:counters"]!["in-pkts"]);
    }

    [Fact]
    public async Task Set_disables_a_port_until_the_setting_is_deleted()
    {
        await Primary.InsertAsync(Everything.Route(1, 2));
        await SetAsync(
            (Eth2, """json_ietf_val: '{"openconfig-interfaces:config": {"name": "eth2", "enabled": false}}'"""));
        await Switch.ExpectPortsAsync(Op.Route, 1, []);
        await ExpectAsync($"{Eth2}/state/admin-status", ["eth2 admin-status DOWN"]);

        await Client.SetAsync(
            new SetRequest { Delete = { PathOf($"{Eth2}/config/enabled") } },
            cancellationToken: TestContext.Current.CancellationToken);
        await Switch.ExpectPortsAsync(Op.Route, 1, [2]);
    }

    [Theory]
    [InlineData(StatusCode.NotFound, "interfaces/interface=eth9/config/enabled", "bool_val: false")]
    [InlineData(StatusCode.NotFound, $"{Eth2}/config/colour", "bool_val: false")]
    [InlineData(StatusCode.InvalidArgument, $"{Eth2}/state/enabled", "bool_val: false")]
    [InlineData(StatusCode.InvalidArgument, $"{Eth2}/config/enabled", "string_val: 'no'")]
    [InlineData(StatusCode.InvalidArgument, $"{Eth2}/config", "json_val: '{'")]
    [InlineData(StatusCode.InvalidArgument, $"{Eth2}/config", """json_val: '{"mtu": 9}'""")]
    public async Task A_set_with_one_fault_changes_nothing(StatusCode code, string path, string value)
    {
        await RuntimeClient.RefusedAsync(code, SetAsync(($"{Eth2}/config/enabled", "bool_val: false"), (path, value)));
        await ExpectAsync($"{Eth2}/config/enabled", ["eth2 enabled True"]);
    }

    [Fact]
    public async Task Each_change_of_a_link_is_pushed()
    {
        AsyncDuplexStreamingCall<SubscribeRequest, SubscribeResponse> call =
            await SubscribeAsync("interfaces/interface/state/oper-status", "updates_only: true", "mode: ON_CHANGE");
        Assert.Equal("sync", await NextAsync(call));

        await Switch.Device.Control.RunAsync(() =>
        {
            Weft.Switch.PortSet ports = Switch.Device.Ports;
            ports.SetCarrier(ports[2]!, false);
            ports.SetCarrier(ports[2]!, true);
            ports.Remove(ports.Add(4, "eth4"));
        });
        string[] changes = ["eth2 oper-status DOWN", "eth2 oper-status UP", "eth4 oper-status UP", "eth4 deleted"];
        foreach (string notification in changes)
        {
            Assert.Equal(notification, await NextAsync(call));
        }
    }

    [Theory]
    [InlineData("mode: SAMPLE sample_interval: 20000000")]
    [InlineData("mode: SAMPLE sample_interval: 1")]
    [InlineData("mode: ON_CHANGE heartbeat_interval: 20000000")]
    public async Task Samples_and_heartbeats_repeat_what_has_not_changed(string mode)
    {
        AsyncDuplexStreamingCall<SubscribeRequest, SubscribeResponse> call =
            await SubscribeAsync($"{Eth2}/state/ifindex", "", mode);
        foreach (string notification in new[] { "eth2 ifindex 2", "sync", "eth2 ifindex 2", "eth2 ifindex 2" })
        {
            Assert.Equal(notification, await NextAsync(call));
        }
    }

    [Fact]
    public async Task Once_answers_once_and_poll_each_time()
    {
        const string Frames = "interfaces/interface=eth1/state/counters/in-pkts";
        AsyncDuplexStreamingCall<SubscribeRequest, SubscribeResponse> once = await SubscribeAsync(Frames, "mode: ONCE");
        AsyncDuplexStreamingCall<SubscribeRequest, SubscribeResponse> poll = await SubscribeAsync(Frames, "mode: POLL");
        Assert.Equal(
            ("eth1 in-pkts 0", "sync", "end"), (await NextAsync(once), await NextAsync(once), await NextAsync(once)));
        Assert.Equal(("eth1 in-pkts 0", "sync"), (await NextAsync(poll), await NextAsync(poll)));

        await Switch.SendAsync(Op.Route, 0);
        await poll.RequestStream.WriteAsync(
            new SubscribeRequest { Poll = new() }, TestContext.Current.CancellationToken);
        Assert.Equal(("eth1 in-pkts 1", "sync"), (await NextAsync(poll), await NextAsync(poll)));
    }

    /// <summary>Reads a path in which <c>interface=NAME</c> has a key.</summary>
    private static Path PathOf(string text) => new()
    {
        Elem =
        {
            text.Split('/').Select(element => element.Split('=') is [string name, string key]
                ? new PathElem { Name = name, Key = { ["name"] = key } }
                : new PathElem { Name = element }),
        },
    };

    private static IEnumerable<string> Lines(Notification notification) =>
    [
        .. notification.Update.Select(update => $"{update.Path.Elem[1].Key["name"]} {update.Path.Elem[^1].Name} "
            + TypedValue.Descriptor.Fields[(int)update.Val.ValueCase].Accessor.GetValue(update.Val)),
        .. notification.Delete.Select(path => $"{path.Elem[1].Key["name"]} deleted"),
    ];

    private static async Task<string> NextAsync(AsyncDuplexStreamingCall<SubscribeRequest, SubscribeResponse> call) =>
        !await call.ResponseStream.MoveNext().WaitAsync(ServedSwitch.WaitTimeout) ? "end"
        : call.ResponseStream.Current.SyncResponse ? "sync"
        : string.Join(", ", Lines(call.ResponseStream.Current.Update));

    private async Task ExpectAsync(string path, string[] lines) => Assert.Equal(lines, await GetAsync(path));

    private async Task<string[]> GetAsync(string path) =>
        [.. (await Client.GetAsync(new GetRequest { Path = { PathOf(path) } })).Notification.SelectMany(Lines)];

    private Task<SetResponse> SetAsync(params (string Path, string Value)[] updates) => Client.SetAsync(new SetRequest
    {
        Update = { updates.Select(
            each => new Update { Path = PathOf(each.Path), Val = ProtoText.Parse<TypedValue>(each.Value, "value") }) },
    }).ResponseAsync;

    private async Task<AsyncDuplexStreamingCall<SubscribeRequest, SubscribeResponse>> SubscribeAsync(
        string path, string list, string each = "")
    {
        SubscribeRequest request =
            ProtoText.Parse<SubscribeRequest>($"subscribe {{ {list} subscription {{ {each} }} }}", "request");
        request.Subscribe.Subscription[0].Path = PathOf(path);
        AsyncDuplexStreamingCall<SubscribeRequest, SubscribeResponse> call = Client.Subscribe();
        await call.RequestStream.WriteAsync(request);
        return call;
    }
}
