using Google.Protobuf;
using Grpc.Core;
using P4.Config.V1;
using P4.V1;
using Weft.Agent.Tests.Hosting;
using static Grpc.Core.StatusCode;
using static P4.V1.GetForwardingPipelineConfigRequest.Types.ResponseType;
using static P4.V1.SetForwardingPipelineConfigRequest.Types.Action;
using static Weft.Agent.Tests.P4Runtime.Everything;

namespace Weft.Agent.Tests.P4Runtime;

public sealed class ConfigTests : ControlledSwitch
{
    [Fact]
    public async Task An_empty_switch_takes_a_wrapped_config_and_gives_it_back()
    {
        await using ServedSwitch empty = await new ServedSwitch(program: false).StartAsync();
        RuntimeClient client = new(empty);
        await client.BidAsync(1);
        Assert.Null(await client.GetConfigAsync());
        await RuntimeClient.RefusedAsync(FailedPrecondition, client.InsertAsync(Route(1, 2)));
        await RuntimeClient.RefusedAsync(FailedPrecondition, client.ReadAsync("table_entry { }"));

        ForwardingPipelineConfig config = Config.Clone();
        config.Cookie = new() { Cookie_ = 99 };
        config.P4DeviceConfig =
            new P4.Tmp.P4DeviceConfig { Reassign = true, DeviceData = Config.P4DeviceConfig }.ToByteString();
        await client.SetConfigAsync(VerifyAndCommit, config);
        await client.InsertAsync(Route(1, 2));

        await empty.ExpectPortsAsync(Op.Route, 1, [2]);
        Assert.Equal(config, await client.GetConfigAsync());
        Assert.Equal(new ForwardingPipelineConfig { Cookie = config.Cookie }, await client.GetConfigAsync(CookieOnly));
        Assert.Equal(
            new ForwardingPipelineConfig { Cookie = config.Cookie, P4Info = config.P4Info },
            await client.GetConfigAsync(P4InfoAndCookie));
    }

    [Fact]
    public async Task A_switch_from_source_has_its_config_at_once() =>
        Assert.Equal(Config, await Primary.GetConfigAsync());

    [Fact]
    public async Task A_switch_from_json_needs_only_a_p4info()
    {
        await using ServedSwitch bare = await new ServedSwitch(described: false).StartAsync();
        RuntimeClient client = new(bare);
        await client.BidAsync(1);
        await RuntimeClient.RefusedAsync(FailedPrecondition, client.InsertAsync(Route(1, 2)));

        await client.SetConfigAsync(VerifyAndCommit, new ForwardingPipelineConfig { P4Info = Config.P4Info });
        await client.InsertAsync(Route(1, 2));
        await bare.ExpectPortsAsync(Op.Route, 1, [2]);
    }

    [Fact]
    public async Task Committing_clears_all_state_and_verifying_none()
    {
        List<Entity> fresh = await Primary.ReadEverythingAsync();
        List<Entity> populated = await PopulateAsync();
        await Primary.SetConfigAsync(Verify, Config);
        Assert.Equal(populated, await Primary.ReadEverythingAsync());

        await Primary.SetConfigAsync(VerifyAndCommit, Config);
        Assert.Equal(fresh, await Primary.ReadEverythingAsync());
    }

    [Fact]
    public async Task Writes_to_a_saved_config_take_effect_when_it_is_committed()
    {
        await RuntimeClient.RefusedAsync(NotFound, Primary.SetConfigAsync(Commit, null));
        await Primary.InsertAsync(Route(1, 2), Multicast(1, "replicas { egress_port: 2 }"));
        await Primary.SetConfigAsync(VerifyAndSave, Config);
        await Primary.InsertAsync(Route(1, 3), Multicast(1, "replicas { egress_port: 3 }"));
        await Switch.ExpectPortsAsync(Op.Route, 1, [2]);
        await Switch.ExpectPortsAsync(Op.Flood, 1, [2]);

        await RuntimeClient.RefusedAsync(InvalidArgument, Primary.SetConfigAsync(Commit, Config));
        await Primary.SetConfigAsync(Commit, null);
        await Switch.ExpectPortsAsync(Op.Route, 1, [3]);
        await Switch.ExpectPortsAsync(Op.Flood, 1, [3]);
        await RuntimeClient.RefusedAsync(NotFound, Primary.SetConfigAsync(Commit, null));
    }

    [Fact]
    public async Task Reconciling_keeps_state_of_every_kind()
    {
        List<Entity> before = await PopulateAsync();
        await Primary.SetConfigAsync(ReconcileAndCommit, With("define VERSION 1", "define VERSION 2"));

        Assert.Equal(before, await Primary.ReadEverythingAsync());
        (int port, byte[] frame) = Assert.Single(await Switch.ExchangeAsync(Frame(Op.Select, 1)));
        Assert.Equal((2, 2), (port, frame[6]));
        await Switch.SendAsync(Op.Tally, 5);
        await Primary.ExpectAsync("extern_entry { }", Count(5, 7));
    }

    [Fact]
    public async Task Reconciling_empties_only_what_no_longer_fits()
    {
        await PopulateAsync();
        await Primary.SetConfigAsync(ReconcileAndCommit, With("hdr.probe.key: lpm", "hdr.probe.key: exact"));
        await Primary.ExpectAsync("table_entry { table_id: $routes }");
        Assert.Single(await Primary.ReadAsync("table_entry { table_id: $acl }"));
    }

    [Fact]
    public async Task A_refused_config_names_its_fault_and_leaves_the_old_one_running()
    {
        List<Entity> before = await PopulateAsync();
        (string Words, ForwardingPipelineConfig? Config)[] faults =
        [
            ("needs a config", null),
            ("p4_device_config:", new()
            {
                P4Info = Config.P4Info,
                P4DeviceConfig = ByteString.CopyFrom(Config.P4DeviceConfig.Span[..500]),
            }),
            ("neither BMv2 JSON nor", new()
            {
                P4Info = Config.P4Info,
                P4DeviceConfig = ByteString.CopyFrom(0x1A, 0x7F),
            }),
            ("has no table other", Edited(info => info.Tables[0].Preamble.Name = "other")),
            ("has no id", Edited(info => info.Tables[0].Preamble = null)),
            ("both have id", Edited(info => info.Tables[1].Preamble.Id = info.Tables[0].Preamble.Id)),
            ("field hdr.probe.key of table I.routes has 31 bits", Edited(
                info => info.Tables[0].MatchFields[0].Bitwidth = 31)),
            ("is hdr.probe.key in the program", Edited(info => info.Tables[0].MatchFields[0].Name = "hdr.probe.other")),
            ("is exact in the P4Info, and lpm", Edited(
                info => info.Tables[0].MatchFields[0].MatchType = MatchField.Types.MatchType.Exact)),
            ("which is not listed", Edited(info => info.Actions.Clear())),
            ("0 parameters in the P4Info", Edited(
                info => info.Actions.Single(a => a.Preamble.Alias == "forward").Params.Clear())),
            ("counter I.seen has 5 cells", Edited(info => info.Counters[0].Size = 5)),
            ("not in type_info", Edited(info => info.TypeInfo = null)),
            ("contains itself", Edited(
                info => info.TypeInfo.Structs["learned_t"].Members[0].TypeSpec = info.Digests[0].TypeSpec)),
        ];
        foreach ((string words, ForwardingPipelineConfig? config) in faults)
        {
            RpcException refusal =
                await RuntimeClient.RefusedAsync(InvalidArgument, Primary.SetConfigAsync(ReconcileAndCommit, config));
            Assert.Contains(words, refusal.Status.Detail, StringComparison.Ordinal);
        }

        Assert.Equal(before, await Primary.ReadEverythingAsync());
        await Switch.ExpectPortsAsync(Op.Route, 1, [2]);
    }

    [Fact]
    public async Task Const_entries_from_json_count_their_priorities_from_one()
    {
        const string Keys = "hdr.probe.key: exact; }\n        actions = { forward; }\n        const entries = {";
        string overlapping = $"{Keys.Replace("exact", "ternary", StringComparison.Ordinal)} 1: forward(2);";
        await Primary.SetConfigAsync(VerifyAndCommit, With(Keys, overlapping));

        List<Entity> entries = await Primary.ReadAsync("table_entry { table_id: $fixed }");
        Assert.Equal([2, 1], entries.Select(entry => entry.TableEntry.Priority));
        await Primary.ExpectAsync(Protos.ProtoText.Format(entries[1]), Protos.ProtoText.Format(entries[1]));
    }

    private static ForwardingPipelineConfig Edited(Action<P4Info> edit)
    {
        ForwardingPipelineConfig config = Config.Clone();
        edit(config.P4Info);
        return config;
    }
}
