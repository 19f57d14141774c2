using System.Buffers.Binary;
using System.Text.RegularExpressions;
using Google.Protobuf;
using P4.Config.V1;
using P4.V1;
using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.Protos;
using Weft.Runtime.Externs;

namespace Weft.Agent.Tests.P4Runtime;

/// <summary>What a frame asks of everything.p4.</summary>
internal enum Op : ushort { Other, Route, Acl, Select, Punt, Learn, Flood, Mirror, Count, Flow, Tally }

/// <summary>The program everything.p4, its frames, and messages about it.</summary>
internal static partial class Everything
{
    public const int CpuPort = 255;

    private static readonly string Path = Repository.PathOf("tests/Weft.Agent.Tests/P4Runtime/everything.p4");

    public static CompileResult Compiled { get; } = P4Compiler.Compile(Path);

    public static ForwardingPipelineConfig Config { get; } = ConfigOf(Compiled);

    /// <summary>The config of the program with one piece of its text replaced.</summary>
    public static ForwardingPipelineConfig With(string text, string replacement) =>
        ConfigOf(
            P4Compiler.CompileText(Path, File.ReadAllText(Path).Replace(text, replacement, StringComparison.Ordinal)));

    public static byte[] Frame(Op op, uint key, int length = 20)
    {
        byte[] frame = new byte[length];
        BinaryPrimitives.WriteUInt16BigEndian(frame, (ushort)op);
        BinaryPrimitives.WriteUInt32BigEndian(frame.AsSpan(2), key);
        return frame;
    }

    public static uint IdOf(string alias)
    {
        P4Info info = Config.P4Info;
        IEnumerable<IMessage> all =
        [
            .. info.Tables,
            .. info.Actions,
            .. info.ActionProfiles,
            .. info.Counters,
            .. info.Meters,
            .. info.Registers,
            .. info.ValueSets, .. info.Digests, .. info.Externs.SelectMany(type => type.Instances),
        ];
        return all.Select(each => (Preamble)each.Descriptor.Fields[1].Accessor.GetValue(each)).Single(
            p => p.Alias == alias).Id;
    }

    /// <summary>Reads a message in the text format, where <c>$name</c> stands for an object's id.</summary>
    public static T Parse<T>(string text)
        where T : IMessage, new() =>
        ProtoText.Parse<T>(Name().Replace(text, name => $"{IdOf(name.Groups[1].Value)}"), "message");

    public static string Forward(int port, string action = "forward") =>
        $$"""action { action_id: ${{action}} params { param_id: 1 value: "\x{{port:x2}}" } }""";

    public static string RouteKey(int host) =>
        $$"""table_id: $routes match { field_id: 1 lpm { value: "\x{{host:x2}}" prefix_len: 32 } }""";

    public static string Route(int host, int port) =>
        $"table_entry {{ {RouteKey(host)} action {{ {Forward(port)} }} }}";

    public static string Member(int id, int port, string profile = "paths") =>
        $"action_profile_member {{ action_profile_id: ${profile} member_id: {id} {Forward(port)} }}";

    public static string Group(int id, string content) =>
        $"action_profile_group {{ action_profile_id: $paths group_id: {id} {content} }}";

    /// <summary>The entry of the selector's table for frames from port 1.</summary>
    public static string Spread(string action) =>
        $$"""table_entry { table_id: $spread match { field_id: 1 exact { value: "\x01" } } action { {{action}} } }""";

    public static string Multicast(int id, string content) =>
        $"packet_replication_engine_entry {{ multicast_group_entry {{ multicast_group_id: {id} {content} }} }}";

    public static string Clone(int id, string content) =>
        $"packet_replication_engine_entry {{ clone_session_entry {{ session_id: {id} {content} }} }}";

    /// <summary>Many host routes to port 2.</summary>
    public static IEnumerable<Update> Routes(int first, int count)
    {
        Entity model = Parse<Entity>(Route(0, 2));
        return Enumerable.Range(first, count).Select(host =>
        {
            Entity route = model.Clone();
            route.TableEntry.Match[0].Lpm.Value = Agent.P4Runtime.Codecs.ByteStrings.Encode(host);
            return new Update { Type = Update.Types.Type.Insert, Entity = route };
        });
    }

    public static ForwardingPipelineConfig ConfigOf(CompileResult result)
    {
        Assert.False(result.Failed, result.Report);
        return new()
        {
            P4Info = result.P4Info,
            P4DeviceConfig = ByteString.CopyFromUtf8(Bmv2Writer.Write(result.Pipeline!).Json),
        };
    }

    [GeneratedRegex(@"\$(\w+)")]
    private static partial Regex Name();
}

/// <summary>Counts packets by key, and lets the control plane edit the counts.</summary>
public sealed class Tally : ExternObject
{
    private readonly SortedDictionary<ulong, ulong> counts = [];

    public void Add(ulong key) => counts[key] = counts.GetValueOrDefault(key) + 1;

    public override IReadOnlyList<ExternRecord> ReadRecords(long now) =>
        [.. counts.Select(
            each =>
                new ExternRecord("count", new Dictionary<string, ulong> { ["key"] = each.Key, ["n"] = each.Value }))];

    public override void WriteRecord(ExternUpdate update, ExternRecord record, long now)
    {
        ulong key = record.Fields["key"];
        if (counts.ContainsKey(key) == (update == ExternUpdate.Insert))
        {
            throw new ExternException(
                update == ExternUpdate.Insert ? ExternFault.AlreadyExists : ExternFault.NotFound, $"key {key}");
        }

        if (update == ExternUpdate.Delete)
        {
            counts.Remove(key);
        }
        else
        {
            counts[key] = record.Fields["n"];
        }
    }
}
