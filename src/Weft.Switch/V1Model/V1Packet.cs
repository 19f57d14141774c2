using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using Weft.Jit;
using Weft.Model;
using Weft.Runtime;
using Weft.Switch.Forwarding;

namespace Weft.Switch.V1Model;

/// <summary>
/// The packet in a v1model switch. Generated code calls its methods as v1model's extern functions, and passes standard
/// metadata through its properties.
/// </summary>
internal sealed class V1Packet : DevicePacket
{
    /// <summary>Stands for a clone session that leads to the CPU port.</summary>
    public const int ControllerSession = -1;

    /// <summary>What <c>mcast_grp</c> holds after a flood, so that a later drop or multicast overrules it.</summary>
    private const int FloodGroup = 0xFFFF;

    private readonly int dropPort;
    private readonly (int Bit, int Width) egressSpec, multicastGroup;

    public V1Packet(P4Device device, Pipeline pipeline, CompiledPipeline code)
        : base(device, code)
    {
        dropPort = device.Options.DropPort;
        (egressSpec, multicastGroup) = (Locate("egress_spec"), Locate("mcast_grp"));

        (int, int) Locate(string name) =>
            pipeline.Intrinsics.TryGetValue(name, out Field? field) ? (code.Layout.BitOf(field), field.Width) : default;
    }

    public Requests Requests { get; set; }

    public int CloneSession { get; private set; }

    public int CloneList { get; private set; }

    /// <summary>The field list of a resubmission or recirculation.</summary>
    public int ReentryList { get; private set; }

    public ExternCall? FailedAssertion { get; private set; }

    /// <summary>Set while the parser runs again for a clone.</summary>
    public bool StopsAfterParser { get; set; }

    public int EgressSpec { get; set; }

    public int MulticastGroup { get; set; }

    public bool HasFloodGroup => MulticastGroup == FloodGroup || multicastGroup.Width == 0;

    public bool HasRequests => Requests != Requests.None;

    public bool StopsBeforeDeparser => Requests.Has(Requests.Clone | Requests.FailedAssertion);

    public int InstanceType => InstanceTypes[(int)Context.Origin];

    /// <summary>For a stage, which knows no enumerations.</summary>
    public int Origin
    {
        get => (int)Context.Origin;
        set => Context.Origin = (PacketOrigin)value;
    }

    public int BareLength
    {
        get => Context.BareLength;
        set => Context.BareLength = value;
    }

    public long EgressTime { get; set; }

    public long ArrivalMicroseconds => ArrivalTime / 1000;

    public long EgressMicroseconds => EgressTime / 1000;

    public long EnqueueMicroseconds => (EgressTime - Wait.Nanoseconds) / 1000;

    public long WaitMicroseconds => EgressMicroseconds - EnqueueMicroseconds;

    public int EnqueueDepth => Wait.DepthBefore;

    public int DequeueDepth => Wait.DepthAfter;

    /// <summary>By <see cref="PacketOrigin"/>.</summary>
    private static ReadOnlySpan<byte> InstanceTypes => [0, 1, 2, 4, 5, 6];

    public override void CancelRequests() => (Requests, StopsAfterParser) = (Requests.None, false);

    public override void Forward(int port) => Decide((uint)port < PortSet.Capacity ? port : dropPort, 0, Requests.None);

    public override void Flood() => Decide(0, FloodGroup, Requests.Flood);

    public override void SendToController() => Forward(CpuPort);

    public override void Drop() => Decide(dropPort, 0, Requests.ExternDrop);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void MarkToDrop(out ulong spec, out ulong group) => (spec, group) = ((ulong)dropPort, 0);

    public void Random(ref ulong result, ulong low, ulong high) =>
        result = high < low ? result : low + Device.Random.Below(high - low + 1);

    public void Truncate(ulong length)
    {
        Requests |= Requests.Truncate;
        int shortest = Context.IsTruncated ? Context.TruncatedLength : int.MaxValue;
        (Context.IsTruncated, Context.TruncatedLength) = (true, (int)Math.Min(length, (ulong)shortest));
    }

    // As in BMv2, a clone is of the kind that fits the block which asks for it.
    public void CloneIngress(ulong session, int list)
    {
        Requests |= Requests.Clone;
        (CloneSession, CloneList) = ((int)(session & Replication.CloneSessions.MaxNumber), list);
    }

    public void CloneEgress(ulong session, int list) => CloneIngress(session, list);

    // These three are not v1model's; switch_status.p4 declares them.
    public void CloneToController() =>
        (Requests, CloneSession, CloneList) = (Requests | Requests.Clone, ControllerSession, -1);

    public void ReadIngressStatus(out ulong deviceId, out ulong percent, out ulong nanoseconds)
    {
        Wait wait = Device.ReceiveWait();
        (deviceId, percent, nanoseconds) = (Device.Options.DeviceId, (ulong)wait.Percent, Saturate(wait.Nanoseconds));
    }

    public void ReadEgressStatus(out ulong percent, out ulong nanoseconds) => (percent, nanoseconds) =
        ((ulong)Device.Queues.PercentOf(Wait.DepthBefore, EgressPort, Priority), Saturate(Wait.Nanoseconds));

    public void Resubmit(int list) => (Requests, ReentryList) = (Requests | Requests.Resubmit, list);

    public void Recirculate(int list) => (Requests, ReentryList) = (Requests | Requests.Recirculate, list);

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

    private void Decide(int spec, int group, Requests request)
    {
        BitWords.Write(Words, egressSpec.Bit, egressSpec.Width, (ulong)spec);
        BitWords.Write(Words, multicastGroup.Bit, multicastGroup.Width, (ulong)group);
        Requests = (Requests & ~(Requests.Flood | Requests.ExternDrop)) | request;
    }
}
