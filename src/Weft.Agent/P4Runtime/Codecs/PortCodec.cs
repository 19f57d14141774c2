using System.Numerics;
using Google.Protobuf;
using P4.V1;
using Weft.Switch;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>A watch port as a client wrote it: as a number, which is deprecated, as bytes, or not at all.</summary>
internal readonly record struct WrittenWatch(int? Number, ByteString? Bytes)
{
    public bool IsSet => this != default;

    /// <summary>Sets whichever of a message's two fields the client used.</summary>
    public void Write(Action<int> asNumber, Action<ByteString> asBytes)
    {
        if (Number is { } number)
        {
            asNumber(number);
        }
        else if (Bytes is not null)
        {
            asBytes(Bytes);
        }
    }
}

/// <summary>Translates the ports that groups and replicas name.</summary>
/// <param name="CpuPort">As the switch was started.</param>
internal sealed record PortCodec(PortSet Ports, int? CpuPort, Bmv2Habits Habits)
{
    private const uint Controller = unchecked((uint)SdnPort.Cpu);

    /// <summary>Whether the program knows the CPU and recirculation ports by P4Runtime's numbers, as in PSA.</summary>
    public bool HasReservedPorts { get; init; }

    public uint? ProgramsCpuPort => HasReservedPorts ? Controller : (uint?)CpuPort;

    public bool IsUp(int port) => LeadsToNoLink(port) || Ports[port] is { IsUp: true };

    /// <param name="owner">Who names the port, for messages.</param>
    public int Decode(ByteString port, string owner) => ByteStrings.TryDecode(port, 32, out BigInteger number)
        ? Decode((uint)number, owner)
        : throw RpcError.Invalid($"a port of {owner}: {ByteStrings.DescribeError(port, 32)}");

    public int Decode(uint port, string owner) => port switch
    {
        < PortSet.Capacity => (int)port,
        _ when HasReservedPorts && ReservedPorts.Contains((int)port) => (int)port,
        Controller =>
            CpuPort ?? throw RpcError.Invalid($"{owner} names the CPU port, but the switch has no --cpu-port"),
        _ => throw RpcError.Invalid($"{owner} names port {port}, but ports are 0 to {PortSet.Capacity - 1}"),
    };

    /// <returns>Null if there is nothing to watch.</returns>
    public int? Decode(WrittenWatch watch, string owner)
    {
        int? port = watch.Bytes is { IsEmpty: false } bytes ? Decode(bytes, owner)
            : watch.Number is { } number and not 0 ? Decode((uint)number, owner)
            : null;
        return port is null || LeadsToNoLink(port.Value) ? null
            : Ports[port.Value] is not null || Habits.WatchesAbsentPorts ? port
            : throw RpcError.Invalid($"{owner} watches port {port}, which the switch does not have");
    }

    private bool LeadsToNoLink(int port) => port == CpuPort || ReservedPorts.Contains(port);
}
