using Google.Protobuf.WellKnownTypes;
using P4.V1;
using Weft.Compiler;
using Weft.Protos.Externs;
using static P4.V1.SetForwardingPipelineConfigRequest.Types.Action;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.Tests.P4Runtime;

public sealed class ArpPathTests : ControlledSwitch
{
    private const ulong Host = 0x0200_0000_0002;

    private static readonly byte[] ToHost = [2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 8, 0, .. new byte[46]];

    private readonly ForwardingPipelineConfig hybrid = Everything.ConfigOf(ProgramFiles.Compile(
        Repository.PathOf("programs/hybrid.p4"),
        new CompileOptions { IncludeFolders = [Repository.PathOf("programs/include")] }));

    [Fact]
    public async Task Paths_and_timers_are_written_and_outlive_a_swap()
    {
        ExternRecord path = new() { Kind = "entry", Fields = { ["address"] = Host, ["port"] = 3 } };
        await Primary.SetConfigAsync(VerifyAndCommit, hybrid);
        await WriteAsync(UpdateType.Insert, path);
        await WriteAsync(UpdateType.Modify, new() { Kind = "settings", Fields = { ["lock_time_ms"] = 123 } });

        await Primary.SetConfigAsync(ReconcileAndCommit, hybrid);
        List<ExternRecord> records = await ReadAsync();
        Assert.Equal(123ul, records.Single(record => record.Kind == "settings").Fields["lock_time_ms"]);
        Assert.Equal(Host, records.Single(record => record.Kind == "entry").Fields["address"]);
        Assert.Equal(3, Assert.Single(await Switch.ExchangeAsync(ToHost)).Port);

        await WriteAsync(UpdateType.Delete, path);
        Assert.DoesNotContain(await ReadAsync(), record => record.Fields.GetValueOrDefault("address") == Host);
    }

    private async Task<List<ExternRecord>> ReadAsync() =>
        (await Primary.ReadAsync("extern_entry { }")).ConvertAll(each => each.ExternEntry.Entry.Unpack<ExternRecord>());

    private Task WriteAsync(UpdateType type, ExternRecord record)
    {
        P4.Config.V1.Extern arpPath = hybrid.P4Info.Externs.Single(each => each.ExternTypeName == "ArpPath");
        ExternEntry entry = new()
        {
            ExternTypeId = arpPath.ExternTypeId,
            ExternId = arpPath.Instances[0].Preamble.Id,
            Entry = Any.Pack(record),
        };
        return Primary.WriteAsync([new Update { Type = type, Entity = new Entity { ExternEntry = entry } }]);
    }
}
