using System.Numerics;
using Google.Protobuf;
using P4.Config.V1;
using P4.V1;
using Weft.IO;
using Weft.Model;
using Action = P4.Config.V1.Action;
using Table = P4.Config.V1.Table;

namespace Weft.Controller.Entries;

/// <summary>
/// A program's P4Info, for making messages by name. A name may leave out its beginning, up to any dot: <c>l2_fwd</c>
/// stands for <c>HybridIngress.l2.l2_fwd</c>. One that the program lacks is an <see cref="InputException"/>.
/// </summary>
internal sealed class Schema(P4Info info)
{
    /// <summary>P4Runtime's name for the CPU port, whatever its number is.</summary>
    public const uint CpuPort = unchecked((uint)SdnPort.Cpu);

    private readonly Dictionary<uint, Action> actions = info.Actions.DistinctBy(action => action.Preamble.Id)
        .ToDictionary(action => action.Preamble.Id);

    private readonly Dictionary<string, Table?> tables = [];

    /// <summary>Of a switch whose program is not known: it has nothing.</summary>
    public static Schema Empty { get; } = new(new P4Info());

    public P4Info Info { get; } = info;

    public static bool IsNamed(string whole, string name) =>
        whole.EndsWith(name, StringComparison.Ordinal)
            && (whole.Length == name.Length || whole[^(name.Length + 1)] == '.');

    public static ByteString Bytes(BigInteger value) =>
        UnsafeByteOperations.UnsafeWrap(value.ToByteArray(isUnsigned: true, isBigEndian: true));

    public static BigInteger Number(ByteString bytes) => new(bytes.Span, isUnsigned: true, isBigEndian: true);

    public bool HasTable(string name) => Info.Tables.Any(table => IsNamed(table.Preamble.Name, name));

    public bool HasMeter(string name) => Info.Meters.Any(meter => IsNamed(meter.Preamble.Name, name));

    public bool HasAction(string name) => Info.Actions.Any(action => IsNamed(action.Preamble.Name, name));

    /// <summary>The number of a register's cells; 0 if the program lacks it.</summary>
    public int SizeOfRegister(string name) =>
        Info.Registers.FirstOrDefault(register => IsNamed(register.Preamble.Name, name))?.Size ?? 0;

    public Table Table(string name) =>
        tables.GetValueOrDefault(name) ?? (tables[name] = Find(Info.Tables, table => table.Preamble, "table", name));

    public Action Action(uint id) => actions[id];

    /// <summary>An entry that matches everything, and has no action yet.</summary>
    public EntryBuilder Entry(string table) => new(this, Table(table));

    /// <summary>Selects all entries of a table in a read, with their counts if they have any.</summary>
    public Entity AllEntries(string table) =>
        new() { TableEntry = new() { TableId = Table(table).Preamble.Id, CounterData = new(), MeterConfig = new() } };

    /// <param name="index">Null for all cells.</param>
    /// <param name="rates">Null for a read, or for no limit.</param>
    public Entity Meter(string name, long? index, MeterConfig? rates) => new()
    {
        MeterEntry = new()
        {
            MeterId = Find(Info.Meters, meter => meter.Preamble, "meter", name).Preamble.Id,
            Index = IndexOf(index),
            Config = rates,
        },
    };

    /// <summary>Selects one cell in a read, or all.</summary>
    public Entity Counter(string name, long? index = null) => new()
    {
        CounterEntry = new()
        {
            CounterId = Find(Info.Counters, counter => counter.Preamble, "counter", name).Preamble.Id,
            Index = IndexOf(index),
        },
    };

    /// <param name="value">Null for a read.</param>
    public Entity Register(string name, long? index, BigInteger? value = null) => new()
    {
        RegisterEntry = new()
        {
            RegisterId = Find(Info.Registers, register => register.Preamble, "register", name).Preamble.Id,
            Index = IndexOf(index),
            Data = value is { } number ? new P4Data { Bitstring = Bytes(number) } : null,
        },
    };

    /// <summary>A clone session whose copies go to the controller.</summary>
    public static Entity SessionToCpu(uint id) => new()
    {
        PacketReplicationEngineEntry = new()
        {
            CloneSessionEntry = new() { SessionId = id, Replicas = { new Replica { Port = Bytes(CpuPort) } } },
        },
    };

    /// <summary>A frame that is to leave by a port. The other fields of the program's header are 0.</summary>
    public PacketOut PacketOut(int port, ReadOnlySpan<byte> frame) => new()
    {
        Payload = ByteString.CopyFrom(frame),
        Metadata =
        {
            FieldsOf("packet_out").Select(field =>
                new PacketMetadata { MetadataId = field.Id, Value = Bytes(field.Name == "egress_port" ? port : 0) }),
        },
    };

    public bool CanSendPackets() => FieldsOf("packet_out").Any(field => field.Name == "egress_port");

    public bool CanReceivePackets() => FieldsOf("packet_in").Any(field => field.Name == "ingress_port");

    /// <summary>Null if the program does not say.</summary>
    public int? PortOf(PacketIn packet) =>
        FieldsOf("packet_in").FirstOrDefault(field => field.Name == "ingress_port") is { } port
        && packet.Metadata.FirstOrDefault(given => given.MetadataId == port.Id) is { Value.Length: < 4 } given
            ? (int)Number(given.Value)
            : null;

    private static P4.V1.Index? IndexOf(long? index) => index is { } cell ? new() { Index_ = cell } : null;

    private static T Find<T>(IEnumerable<T> all, Func<T, Preamble> preambleOf, string kind, string name) =>
        all.FirstOrDefault(each => IsNamed(preambleOf(each).Name, name))
        ?? throw new InputException($"the program has no {kind} '{name}'");

    private IEnumerable<ControllerPacketMetadata.Types.Metadata> FieldsOf(string header) =>
        Info.ControllerPacketMetadata.FirstOrDefault(each => each.Preamble.Name == header)?.Metadata ?? [];
}
