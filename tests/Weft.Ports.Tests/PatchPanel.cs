using System.Collections.Concurrent;
using Weft.Ports.Tests.Hosts;
using Weft.Switch;

namespace Weft.Ports.Tests;

/// <summary>
/// The simplest device: it passes each frame to one port, queues while that is busy, and keeps a record.
/// </summary>
internal sealed class PatchPanel : Device
{
    private readonly Queue<(Port Port, byte[] Frame)> waiting = new();

    /// <summary>Unless told otherwise it joins 1 with 2, 3 with 4, and so on.</summary>
    public Func<int, int> Route { get; init; } = port => ((port - 1) ^ 1) + 1;

    public Func<byte[], byte[]> Rewrite { get; init; } = frame => frame;

    public Func<long, long> OnAdvance { get; init; } = _ => Never;

    public ConcurrentQueue<(int Port, byte[] Frame)> Received { get; } = new();

    public int DeepestQueue { get; private set; }

    /// <summary>Null if it wants no previews.</summary>
    public ConcurrentQueue<(int Port, byte[] Frame)>? Previewed { get; init; }

    public override bool WantsPreview => Previewed is not null;

    public override void Preview(int port, Span<byte> frame) => Previewed!.Enqueue((port, [.. frame]));

    public override void Receive(int port, Span<byte> buffer, int start, long now)
    {
        Assert.InRange(start, Headroom, buffer.Length);
        byte[] frame = buffer[start..].ToArray();
        Received.Enqueue((port, frame));

        // A device may do this, so the driver must not count on what was there.
        buffer.Fill(0xEE);
        if (Ports[Route(port)] is not { IsUp: true } exit)
        {
            Drops.Count(DropReason.PortDown);
        }
        else if (exit.IsBusy || waiting.Any(entry => entry.Port == exit))
        {
            waiting.Enqueue((exit, Rewrite([.. frame])));
            DeepestQueue = Math.Max(DeepestQueue, waiting.Count);
        }
        else
        {
            Send(exit, Rewrite([.. frame]));
        }
    }

    public override long Advance(long now)
    {
        Control.RunTurn();
        while (waiting.TryPeek(out (Port Port, byte[] Frame) next) && !next.Port.IsBusy)
        {
            Send(next.Port, waiting.Dequeue().Frame);
        }

        return OnAdvance(now);
    }

    /// <summary>Runs a job on the loop's thread, and waits for it.</summary>
    public void Do(Action job) => Control.RunAsync(job).WaitAsync(Eventually.Patience).GetAwaiter().GetResult();

    /// <summary>Makes a loop, not yet running, on which this device has port N on the interface pN.</summary>
    public PacketLoop PlugInto(TestNetwork network, params int[] ports) =>
        PlugInto(network.Own(new PacketLoop { Namespace = network.Switches }), ports);

    public PacketLoop PlugInto(PacketLoop loop, params int[] ports)
    {
        loop.Attach(this);
        Array.ForEach(ports, port => loop.AddPort(this, port, $"p{port}"));
        return loop;
    }

    public PatchPanel RunOn(TestNetwork network, params int[] ports)
    {
        network.Own(new LoopThread(PlugInto(network, ports)));
        return this;
    }
}
