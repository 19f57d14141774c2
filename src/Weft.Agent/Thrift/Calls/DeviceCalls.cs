using Weft.IO;
using Weft.Model;
using Weft.Runtime.Hashing;
using Weft.Switch;
using Weft.Switch.Kernel;

namespace Weft.Agent.Thrift.Calls;

// The calls on ports, hashes, clocks and drop counters.

[Method("bm_dev_mgr_add_port", HasContext = false)]
internal sealed record AddPort(string Interface, int Port, string CapturePath) : VoidCall(ErrorFamily.Ports)
{
    protected override void Apply(Bmv2Switch target)
    {
        if (CapturePath != "")
        {
            throw new InputException("a client cannot name a capture file; start the switch with --pcap instead");
        }

        (target.AddPort ?? throw new InputException("this switch cannot attach interfaces"))(Port, Interface);
    }
}

[Method("bm_dev_mgr_remove_port", HasContext = false)]
internal sealed record RemovePort(int Port) : VoidCall(ErrorFamily.Ports)
{
    protected override void Apply(Bmv2Switch target) =>
        (target.RemovePort ?? throw new InputException("this switch cannot detach interfaces"))(Port);
}

[Method("bm_dev_mgr_show_ports", HasContext = false)]
internal sealed record GetPorts() : ShortCall<PortInfo[]>(ErrorFamily.Ports)
{
    protected override PortInfo[] Execute(Bmv2Switch target) =>
        [.. target.Device.Ports.All.Select(port => new PortInfo(port.Number, port.Name, port.IsUp, []))];
}

[Method("bm_mgmt_get_info", HasContext = false)]
internal sealed record GetSwitchInfo() : ShortCall<SwitchInfo>(ErrorFamily.None)
{
    protected override SwitchInfo Execute(Bmv2Switch target) =>
        new(target.DeviceId, target.ThriftPort ?? 0, target.Notifier.Address, null, null);
}

[Method("get_time_elapsed_us", HasContext = false)]
internal sealed record GetTimeElapsed() : ShortCall<long>(ErrorFamily.None)
{
    protected override long Execute(Bmv2Switch target) => target.Device.Now / 1000;
}

[Method("get_time_since_epoch_us", HasContext = false)]
internal sealed record GetTimeSinceEpoch() : Call<long>(ErrorFamily.None)
{
    public override long Run(Bmv2Switch target) =>
        (DateTime.UtcNow - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond;
}

[Method("weft_get_drops", HasContext = false)]
internal sealed record GetDrops() : ShortCall<DropCount[]>(ErrorFamily.None)
{
    protected override DropCount[] Execute(Bmv2Switch target) =>
        [.. Enum.GetValues<DropReason>().Select(
            why => new DropCount(DropCounters.NameOf(why), target.Device.Drops[why]))];
}

internal sealed record DropCount(string Reason, long Frames);

[Method("weft_get_datapath", HasContext = false)]
internal sealed record GetDatapath() : ShortCall<DatapathStatus>(ErrorFamily.None)
{
    protected override DatapathStatus Execute(Bmv2Switch target) => DatapathStatus.Of(target.Device);
}

[Method("bm_set_crc16_custom_parameters")]
internal sealed record SetCrc16(string Hash, Crc16Config Config) : VoidCall(ErrorFamily.Crc)
{
    protected override void Apply(Bmv2Switch target) =>
        SetCrc32.Find(target, Hash, 16).Configure(new(
            (ushort)Config.Polynomial, (ushort)Config.Initial, (ushort)Config.FinalXor,
            Config.ReflectData, Config.ReflectResult));
}

[Method("bm_set_crc32_custom_parameters")]
internal sealed record SetCrc32(string Hash, Crc32Config Config) : VoidCall(ErrorFamily.Crc)
{
    protected override void Apply(Bmv2Switch target) =>
        Find(target, Hash, 32).Configure(new(
            (uint)Config.Polynomial, (uint)Config.Initial, (uint)Config.FinalXor,
            Config.ReflectData, Config.ReflectResult));

    public static Crc Find(Bmv2Switch target, string name, int width) =>
        target.State.CustomCrcOf(target.Calculation(name)) is { } crc && crc.Width == width
            ? crc
            : throw ErrorFamily.Crc.Refuse("WRONG_TYPE_CALCULATION", $"{name} is not a crc{width}_custom");
}

/// <summary>Weft has no Toeplitz hash, so whichever one is named is of another type.</summary>
[Method("bm_set_toeplitz_hash_key")]
internal sealed record SetToeplitzKey(string Hash, byte[] Key) : VoidCall(ErrorFamily.Toeplitz)
{
    protected override void Apply(Bmv2Switch target) =>
        throw Errors.Refuse("WRONG_TYPE_CALCULATION", $"{Hash} is a {target.Calculation(Hash).Algorithm} hash");
}
