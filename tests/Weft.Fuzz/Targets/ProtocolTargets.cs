using System.Buffers.Binary;
using Weft.Model;
using Weft.Protocols;
using Weft.Protocols.Amaru;
using Weft.Switch;
using Weft.Switch.Loading;

namespace Weft.Fuzz.Targets;

/// <summary>
/// Three switches in a ring, by their ports 2 and 3, get frames on any port. Whatever those say, no frame may circle.
/// </summary>
internal abstract class RingTarget : Target
{
    protected const int Size = 3, Outside = 1, Next = 2, Previous = 3;

    private readonly List<(int Kind, byte[] Bytes)> overheard = [];

    /// <summary>Hosts' frames, each followed by what the switches then told each other.</summary>
    public override IEnumerable<byte[]> Seeds => HostFrames.Select((frame, i) =>
    {
        byte[] first = Steps.Join((i % Size, frame), (Size * Size, []), (0, frame));
        overheard.Clear();
        Run(first);
        IEnumerable<(int, byte[])> distinct = overheard.Where(step => step.Bytes.Length <= byte.MaxValue)
            .DistinctBy(step => (step.Bytes.Length, Convert.ToHexString(step.Bytes[12..17])));
        return (byte[])[.. first, .. Steps.Join(distinct.Take(8))];
    });

    protected virtual IEnumerable<byte[]> HostFrames => SampleFrames.All;

    protected virtual bool MayBeOnLink(byte[] frame) => true;

    protected abstract Ring Build(Action<int, int, ReadOnlySpan<byte>> send);

    protected override void Run(byte[] input)
    {
        Ring? ring = null;
        VirtualTime time = new(now => Enumerable.Range(0, Size).Min(index => ring!.Advance(index, now)));
        bool isCut = false;
        ring = Build((index, port, frame) =>
        {
            (int peer, int peerPort) = port == Next ? ((index + 1) % Size, Previous) : ((index + 2) % Size, Next);
            if (port is Next or Previous && !(isCut && index + peer == 1))
            {
                byte[] copy = [.. frame];
                overheard.AddRange(overheard.Count < 1000 ? [(peer + (Size * (peerPort - 1)), copy)] : []);
                time.Send(() => ring!.Receive(peer, peerPort, [.. copy], time.Now));
            }
        });
        time.Pass(50 * VirtualTime.Millisecond);
        foreach ((byte kind, byte[] bytes) in Steps.Of(input))
        {
            // The low bits choose a switch and a port, or the link that fails; the high ones a pause.
            if (kind % 16 < Size * Size)
            {
                int port = MayBeOnLink(bytes) ? Outside + (kind % 16 / Size) : Outside;
                ring.Receive(kind % 16 % Size, port, bytes, time.Now);
            }
            else
            {
                isCut = !isCut;
                ring.SetCarrier(0, Next, !isCut, time.Now);
                ring.SetCarrier(1, Previous, !isCut, time.Now);
            }

            time.Pass((1 + (kind / 16 * 80)) * VirtualTime.Millisecond);
        }
    }

    protected sealed record Ring(
        Action<int, int, byte[], long> Receive, Func<int, long, long> Advance, Action<int, int, bool, long> SetCarrier);
}

internal sealed class ArpPathTarget : RingTarget
{
    private static readonly Pipeline Program = ProgramFiles.Load("acl_hybrid").Pipeline;
    private static readonly ExternCatalog Externs = ProgramFiles.Externs();

    protected override IEnumerable<byte[]> HostFrames =>
        SampleFrames.All.Concat(Enum.GetValues<RepairKind>().Select(kind =>
        {
            byte[] frame = new byte[RepairMessage.FrameBytes];
            new RepairMessage(kind, new Wave(5, 7), 0x0200_0000_0001, 0x0200_0000_0002) { Interval = 1000 }
                .Write(frame, sender: 7);
            return frame;
        }));

    /// <summary>
    /// A broadcast that begins in the middle of a link was never locked behind it, and circles by design.
    /// </summary>
    protected override bool MayBeOnLink(byte[] frame) => frame is [var first, ..] && (first % 2 == 0
        || (frame.Length >= 8 && BinaryPrimitives.ReadUInt64BigEndian(frame) >> 16 == RepairMessage.AllSwitches));

    protected override Ring Build(Action<int, int, ReadOnlySpan<byte>> send)
    {
        P4Device[] switches = [.. Enumerable.Range(0, Size).Select(index =>
        {
            P4Device device = new(new DeviceOptions { Externs = Externs, Seed = (ulong)index });
            device.Output = (port, frame) => send(index, port, frame);
            Array.ForEach([Outside, Next, Previous], port => device.Ports.Add(port, $"{port}"));
            device.Load(Program);
            return device;
        })];
        return new Ring(
            (index, port, frame, now) => switches[index].Receive(port, frame, 0, now),
            (index, now) => switches[index].Advance(now),
            (index, port, isUp, _) => switches[index].Ports.SetCarrier(switches[index].Ports[port]!, isUp));
    }
}

/// <summary>
/// The first switch is the root. Port 1 leads to its controller, and on the others to their own stacks.
/// </summary>
internal sealed class AmaruTarget : RingTarget
{
    protected override Ring Build(Action<int, int, ReadOnlySpan<byte>> send)
    {
        AmaruSwitch[] switches = [.. Enumerable.Range(0, Size).Select(index =>
        {
            AmaruOptions options = new(0x0A00_0001 + (uint)index) { Seed = (ulong)index };
            AmaruSwitch device = new(
                index == 0 ? options with { Root = 1, ControllerPort = Outside } : options,
                (port, frame) => send(index, port, frame));
            Array.ForEach(index == 0 ? [Outside, Next, Previous] : [Next, Previous], (int port) =>
                device.SetCarrier(port, true, 0));
            return device;
        })];
        return new Ring(
            (index, port, frame, now) =>
                switches[index].Receive(index > 0 && port == Outside ? AmaruSwitch.LocalPort : port, frame, now),
            (index, now) => switches[index].Advance(now),
            (index, port, isUp, now) => switches[index].SetCarrier(port, isUp, now));
    }
}
