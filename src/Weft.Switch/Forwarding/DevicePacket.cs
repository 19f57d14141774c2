using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using Weft.Jit;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Switch.Forwarding;

/// <summary>
/// The packet in a <see cref="P4Device"/>, with what queues and replication know of it. An architecture derives its
/// own, and its stages fill their standard metadata from these properties. The public methods here are the extern
/// functions that all architectures have.
/// </summary>
internal abstract class DevicePacket(P4Device device, CompiledPipeline code, int cpuPort)
    : Packet(code.Layout.Words, code.TotalWords)
{
    public PacketContext Context;

    private readonly PortSet ports = device.Ports;
    private readonly EgressQueues queues = device.Queues;

    /// <summary>-1 if there is none.</summary>
    public int CpuPort { get; } = cpuPort;

    public Requests Requests { get; set; }

    public bool HasRequests => Requests != Requests.None;

    public ExternCall? FailedAssertion { get; private set; }

    public int Priority { get; set; }

    public int EgressPort { get; set; }

    /// <summary>How the packet waited for egress. All zero unless it has just left a queue.</summary>
    public (long Nanoseconds, int DepthBefore, int DepthAfter) Wait { get; set; }

    public bool IsFromPort => Context.Origin == PacketOrigin.Port;

    /// <summary>Whether a packet for <see cref="EgressPort"/> would wait in no queue, and leave by a link.</summary>
    public bool IsPortFree
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ports[EgressPort] is { IsFree: true } && queues.IsIdle && EgressPort != CpuPort;
    }

    public int Instance => Context.Instance;

    public long ArrivalTime => Device.Clock?.Arrival ?? Now;

    public long ArrivalMicroseconds => ArrivalTime / 1000;

    /// <summary>Unlike <see cref="Packet.Now"/>, which a batch shares, this moves on with each reading.</summary>
    public long ExactTime => Device.Clock?.Now ?? Now;

    protected P4Device Device { get; } = device;

    /// <summary>Forgets what the program has asked for, since the packet is dropped.</summary>
    public virtual void CancelRequests() => Requests = Requests.None;

    public void Random(ref ulong result, ulong low, ulong high) =>
        result = high < low ? result : low + Device.Random.Below(high - low + 1);

    // switch_status.p4 declares these two.
    public void ReadIngressStatus(out ulong deviceId, out ulong percent, out ulong nanoseconds)
    {
        Wait wait = Device.ReceiveWait();
        (deviceId, percent, nanoseconds) = (Device.Options.DeviceId, (ulong)wait.Percent, Saturate(wait.Nanoseconds));
    }

    public void ReadEgressStatus(out ulong percent, out ulong nanoseconds) => (percent, nanoseconds) =
        ((ulong)Device.Queues.PercentOf(Wait.DepthBefore, EgressPort, Priority), Saturate(Wait.Nanoseconds));

    public void Assert(ExternCall site, bool holds)
    {
        if (!holds && !Requests.Has(Requests.FailedAssertion))
        {
            (Requests, FailedAssertion) = (Requests | Requests.FailedAssertion, site);
        }
    }

    public void Assume(ExternCall site, bool holds) => Assert(site, holds);

    public void LogMsg(ExternCall site, string text) => LogMsg(site, text, default);

    public void LogMsg(ExternCall site, string text, Bits data)
    {
        if (Device.IsLogging)
        {
            Expression[] items = [.. site.Arguments.SelectMany(Walk.Expressions)];
            IEnumerable<BigInteger> values = data.Split(items.Select(item => item.Width))
                .Zip(items, (bits, item) => new Constant(bits, item.Width, item.Signed).Value);
            string[] between = text.Split("{}", items.Length + 1);
            IEnumerable<string> filled = between.Skip(1)
                .Zip(values, (rest, value) => value.ToString(CultureInfo.InvariantCulture) + rest);
            Device.Log(between[0] + string.Concat(filled), site.Source);
        }
    }

    private static ulong Saturate(long nanoseconds) => (ulong)Math.Clamp(nanoseconds, 0, uint.MaxValue);
}
