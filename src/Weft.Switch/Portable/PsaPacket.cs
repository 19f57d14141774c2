using Weft.Jit;
using Weft.Model;
using Weft.Runtime;
using Weft.Switch.Forwarding;

namespace Weft.Switch.Portable;

/// <summary>The packet in a PSA switch. Its stages pass standard metadata through these properties.</summary>
internal sealed class PsaPacket : DevicePacket
{
    /// <summary>The intrinsics that an extern sets when it chooses where the packet goes.</summary>
    public static readonly ImmutableArray<string> Decided =
        ["egress_port", "multicast_group", "drop", Psa.KeyOf(Psa.EgressOutput, "drop")];

    /// <summary>What <c>multicast_group</c> holds after a flood, so that a later choice overrules it.</summary>
    public const int FloodGroup = 0xFFFF;

    private readonly (int Bit, int Width)[] decided;

    public PsaPacket(P4Device device, Pipeline pipeline, CompiledPipeline code)
        : base(device, code, device.Options.CpuPort ?? ReservedPorts.Cpu) =>
        decided = [.. Decided.Select(name => pipeline.Intrinsics[name])
            .Select(field => code.Layout.Holds(field) ? (code.Layout.BitOf(field), field.Width) : default)];

    // What ingress or egress has decided, when its stage ends early.
    public int IngressDrops { get; set; }

    public int EgressDrops { get; set; }

    public int IngressClones { get; set; }

    public int EgressClones { get; set; }

    public int IngressSession { get; set; }

    public int EgressSession { get; set; }

    public int Resubmits { get; set; }

    public int MulticastGroup { get; set; }

    public int ChosenClass { get; set; }

    public int ClassOfService => Context.ClassOfService;

    /// <summary>The <c>PSA_PacketPath_t</c> of a packet in egress, or of one that has come back to ingress.</summary>
    public int Path => Paths[(int)Context.Origin];

    public long ExactMicroseconds => ExactTime / 1000;

    public bool Recirculates => EgressPort == ReservedPorts.Recirculation;

    /// <summary>By <see cref="PacketOrigin"/>.</summary>
    private static ReadOnlySpan<byte> Paths => [1, 3, 4, 6, 2, 5];

    public override void Forward(int port) => Decide(port, 0, Requests.None);

    public override void Flood() => Decide(0, FloodGroup, Requests.Flood);

    public override void SendToController() => Forward(ReservedPorts.Cpu);

    public override void Drop() => Decide(0, 0, Requests.ExternDrop);

    /// <summary>A parser moves the cursor only when it ends.</summary>
    public int PacketLength() => End - Cursor;

    private void Decide(int port, int group, Requests request)
    {
        ulong drops = request == Requests.ExternDrop ? 1UL : 0;
        ReadOnlySpan<ulong> values = [(uint)port, (uint)group, drops, drops];
        for (int i = 0; i < values.Length; i++)
        {
            BitWords.Write(Words, decided[i].Bit, decided[i].Width, values[i]);
        }

        Requests = (Requests & ~(Requests.Flood | Requests.ExternDrop)) | request;
    }
}
