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
        : base(device, code, device.Options.CpuPort ?? -1)
    {
        dropPort = device.Options.DropPort;
        (egressSpec, multicastGroup) = (Locate("egress_spec"), Locate("mcast_grp"));

        (int, int) Locate(string name) =>
            pipeline.Intrinsics.TryGetValue(name, out Field? field) ? (code.Layout.BitOf(field), field.Width) : default;
    }

    public int CloneSession { get; private set; }

    public int CloneList { get; private set; }

    /// <summary>The field list of a resubmission or recirculation.</summary>
    public int ReentryList { get; private set; }

    /// <summary>Set while the parser runs again for a clone.</summary>
    public bool StopsAfterParser { get; set; }

    public int EgressSpec { get; set; }

    public int MulticastGroup { get; set; }

    public bool HasFloodGroup => MulticastGroup == FloodGroup || multicastGroup.Width == 0;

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

    // This is not v1model's; switch_status.p4 declares it.
    public void CloneToController() =>
        (Requests, CloneSession, CloneList) = (Requests | Requests.Clone, ControllerSession, -1);

    public void Resubmit(int list) => (Requests, ReentryList) = (Requests | Requests.Resubmit, list);

    public void Recirculate(int list) => (Requests, ReentryList) = (Requests | Requests.Recirculate, list);

    private void Decide(int spec, int group, Requests request)
    {
        BitWords.Write(Words, egressSpec.Bit, egressSpec.Width, (ulong)spec);
        BitWords.Write(Words, multicastGroup.Bit, multicastGroup.Width, (ulong)group);
        Requests = (Requests & ~(Requests.Flood | Requests.ExternDrop)) | request;
    }
}
