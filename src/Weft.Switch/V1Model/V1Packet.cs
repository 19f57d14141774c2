using System.Globalization;
using System.Numerics;
using System.Reflection;
using System.Runtime.CompilerServices;
using Weft.Jit;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Switch.V1Model;

/// <summary>
/// The packet in a v1model switch. Generated code calls its methods as v1model's extern functions, and passes standard
/// metadata through its properties.
/// </summary>
internal sealed class V1Packet : Packet
{
    /// <summary>Stands for a clone session that leads to the CPU port.</summary>
    public const int ControllerSession = -1;

    /// <summary>What <c>mcast_grp</c> holds after a flood, so that a later drop or multicast overrules it.</summary>
    private const int FloodGroup = 0xFFFF;

    public Trail Trail;

    private readonly V1Switch device;
    private readonly PortSet ports;
    private readonly EgressQueues queues;
    private readonly int dropPort, cpuPort;
    private readonly (int Bit, int Width) egressSpec, multicastGroup;

    public V1Packet(V1Switch device, Pipeline pipeline, CompiledPipeline code)
        : base(code.Layout.Words, code.TotalWords)
    {
        (this.device, ports, queues) = (device, device.Ports, device.Queues);
        (dropPort, cpuPort) = (device.Options.DropPort, device.Options.CpuPort ?? -1);
        (egressSpec, multicastGroup) = (Locate("egress_spec"), Locate("mcast_grp"));

        (int, int) Locate(string name) =>
            pipeline.Intrinsics.TryGetValue(name, out Field? field) ? (code.Layout.BitOf(field), field.Width) : default;
    }

    public static IEnumerable<MethodInfo> Functions =>
        typeof(V1Packet).GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly)
            .Where(method => !method.IsSpecialName && !method.IsVirtual);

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

    public int Priority { get; set; }

    public int EgressPort { get; set; }

    /// <summary>How the packet waited for egress. All zero unless it has just left a queue.</summary>
    public (long Nanoseconds, int DepthBefore, int DepthAfter) Wait { get; set; }

    public bool Floods => Requests.Has(Requests.Flood) && (MulticastGroup == FloodGroup || multicastGroup.Width == 0);

    public bool IsFromPort => Trail.Type == InstanceType.Normal;

    public bool HasRequests => Requests != Requests.None;

    public bool StopsBeforeDeparser => Requests.Has(Requests.Clone | Requests.FailedAssertion);

    /// <summary>Whether a packet for <see cref="EgressPort"/> would wait in no queue, and leave by a link.</summary>
    public bool IsPortFree
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ports[EgressPort] is { IsFree: true } && queues.IsIdle && EgressPort != cpuPort;
    }

    public int Type
    {
        get => (int)Trail.Type;
        set => Trail.Type = (InstanceType)value;
    }

    public int Instance => Trail.Instance;

    public int BareLength
    {
        get => Trail.BareLength;
        set => Trail.BareLength = value;
    }

    /// <summary>Unlike <see cref="Packet.Now"/>, which a batch shares, this moves on with each reading.</summary>
    public long ExactTime => device.Clock?.Now ?? Now;

    public long EgressTime { get; set; }

    public long ArrivalMicroseconds => (device.Clock?.Arrival ?? Now) / 1000;

    public long EgressMicroseconds => EgressTime / 1000;

    public long EnqueueMicroseconds => (EgressTime - Wait.Nanoseconds) / 1000;

    public long WaitMicroseconds => EgressMicroseconds - EnqueueMicroseconds;

    public int EnqueueDepth => Wait.DepthBefore;

    public int DequeueDepth => Wait.DepthAfter;

    public override void Forward(int port) => Decide((uint)port < PortSet.Capacity ? port : dropPort, 0, Requests.None);

    public override void Flood() => Decide(0, FloodGroup, Requests.Flood);

    public override void SendToController() => Forward(cpuPort);

    public override void Drop() => Decide(dropPort, 0, Requests.ExternDrop);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void MarkToDrop(out ulong spec, out ulong group) => (spec, group) = ((ulong)dropPort, 0);

    public void Random(ref ulong result, ulong low, ulong high) =>
        result = high < low ? result : low + device.Random.Below(high - low + 1);

    public void Truncate(ulong length)
    {
        Requests |= Requests.Truncate;
        int shortest = Trail.IsTruncated ? Trail.TruncatedLength : int.MaxValue;
        (Trail.IsTruncated, Trail.TruncatedLength) = (true, (int)Math.Min(length, (ulong)shortest));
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
        Wait wait = device.ReceiveWait();
        (deviceId, percent, nanoseconds) = (device.Options.DeviceId, (ulong)wait.Percent, Saturate(wait.Nanoseconds));
    }

    public void ReadEgressStatus(out ulong percent, out ulong nanoseconds) => (percent, nanoseconds) =
        ((ulong)queues.PercentOf(Wait.DepthBefore, EgressPort, Priority), Saturate(Wait.Nanoseconds));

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
        if (device.IsLogging)
        {
            Expression[] items = [.. site.Arguments.SelectMany(Walk.Expressions)];
            IEnumerable<BigInteger> values = data.Split(items.Select(item => item.Width))
                .Zip(items, (bits, item) => new Constant(bits, item.Width, item.Signed).Value);
            string[] between = text.Split("{}", items.Length + 1);
            IEnumerable<string> filled = between.Skip(1)
                .Zip(values, (rest, value) => value.ToString(CultureInfo.InvariantCulture) + rest);
            device.Log(between[0] + string.Concat(filled), site.Source);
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
