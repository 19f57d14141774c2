using Weft.Network.Topologies;
using Weft.Runtime;
using Weft.Switch;

namespace Weft.Network;

/// <summary>A host or a switch, as its links see it.</summary>
internal abstract class Node
{
    /// <summary>Gives a port the wire on which it sends.</summary>
    public abstract void Plug(int port, Wire wire);

    /// <summary>
    /// Takes the frame after <see cref="Device.Headroom"/> bytes of a buffer, which it may overwrite.
    /// </summary>
    public abstract void Receive(int port, Span<byte> buffer);

    /// <summary>The port's wire has finished sending, or has gone down or come up.</summary>
    public abstract void WireChanged(int port);
}

/// <summary>
/// One direction of a link: it sends frames one after the other at its rate, and delivers them after its delay.
/// </summary>
internal sealed class Wire
{
    /// <summary>An MTU of 1500 bytes, with the Ethernet header and a VLAN tag, as on the links of a real lab.</summary>
    public const int MaxFrameBytes = 1518;

    /// <summary>Even an ideal link takes these nanoseconds, so that a frame that circles cannot stop time.</summary>
    private const long LeastTime = 1000;

    private readonly Clock clock;
    private readonly SeededRandom random;
    private readonly (Node Node, int Port) near, far;
    private readonly Queue<(long Arrival, byte[] Buffer, int End)> flying = new();
    private readonly WireBuffers buffers;
    private readonly Alarm alarm;
    private readonly long delay;
    private readonly double nanosecondsPerByte;
    private long freeAt;

    public Wire(
        Clock clock, WireBuffers buffers, LinkShape shape, SeededRandom random, (Node, int) near, (Node, int) far)
    {
        (this.clock, this.buffers, Shape, this.random, this.near, this.far) =
            (clock, buffers, shape, random, near, far);
        alarm = new Alarm(clock, Advance);
        delay = Clock.Nanoseconds(shape.Delay);
        nanosecondsPerByte = shape.BitsPerSecond is { } rate ? 8.0 * Clock.Second / rate : 0;
    }

    public LinkShape Shape { get; }

    public bool IsUp { get; private set; } = true;

    /// <summary>Whether a frame is still being sent. When that ends, the sender is told.</summary>
    public bool IsBusy { get; private set; }

    /// <summary>Whether as much waits to be sent as a queue of full frames holds.</summary>
    public bool IsFull => IsBusy && freeAt - clock.Now > Shape.Queue * MaxFrameBytes * nanosecondsPerByte;

    public long Frames { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>By chance, or because the link went down under them.</summary>
    public long LostFrames { get; private set; }

    public void Send(ReadOnlySpan<byte> frame)
    {
        Frames++;
        Bytes += frame.Length;
        freeAt = Math.Max(freeAt, clock.Now) + (long)(frame.Length * nanosecondsPerByte);
        IsBusy = freeAt > clock.Now;
        if (!IsUp || (Shape.Loss > 0 && random.Fraction() < Shape.Loss))
        {
            LostFrames++;
        }
        else
        {
            byte[] buffer = buffers.Take();
            frame.CopyTo(buffer.AsSpan(Device.Headroom));
            flying.Enqueue((Math.Max(freeAt + delay, clock.Now + LeastTime), buffer, Device.Headroom + frame.Length));
        }

        SetAlarm();
    }

    public void SetUp(bool isUp)
    {
        if (IsUp != isUp)
        {
            LostFrames += flying.Count;
            while (flying.TryDequeue(out (long, byte[] Buffer, int) lost))
            {
                buffers.Return(lost.Buffer);
            }

            (IsUp, IsBusy, freeAt) = (isUp, false, clock.Now);
            near.Node.WireChanged(near.Port);
        }
    }

    private void Advance()
    {
        if (IsBusy && freeAt <= clock.Now)
        {
            IsBusy = false;
            near.Node.WireChanged(near.Port);
        }

        while (flying.TryPeek(out (long Arrival, byte[] Buffer, int End) next) && next.Arrival <= clock.Now)
        {
            flying.Dequeue();
            far.Node.Receive(far.Port, next.Buffer.AsSpan(0, next.End));
            buffers.Return(next.Buffer);
        }

        SetAlarm();
    }

    private void SetAlarm()
    {
        long arrival = flying.TryPeek(out (long Arrival, byte[], int) next) ? next.Arrival : Device.Never;
        alarm.Set(IsBusy ? Math.Min(arrival, freeAt) : arrival);
    }
}
