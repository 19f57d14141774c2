using Weft.Compiler;
using Weft.Conformance.Bmv2;
using Weft.Fuzz.Generation;
using Weft.Model;
using Weft.Ports.Offloads;
using Weft.Ports.Tests.Hosts;
using Weft.Ports.Tests.Offloads;
using Weft.Runtime.Stateful;
using Weft.Switch.Tables;

namespace Weft.Fuzz.Kernel;

/// <summary>Runs random programs on both paths, and compares the frames and all state after each packet.</summary>
internal sealed class PathComparison
{
    private const int FramesPerProgram = 60;

    public int Programs { get; private set; }

    public long FramesSent { get; private set; }

    public long FramesInKernel { get; private set; }

    public long GsoPacketsInKernel { get; private set; }

    /// <summary>Any valid program, with entries that come and go.</summary>
    public void RunAnyProgram(int seed) => Run(seed, AnyProgram, SendAnything);

    /// <summary>The same for a given program.</summary>
    public void RunProgram(Pipeline pipeline) => Run(pipeline, new ValuePool(1), SendAnything);

    /// <summary>A program for IP, with GSO packets and unfinished checksums.</summary>
    public void RunWithOffloads(int seed) => Run(seed, IpProgram, (twins, values) =>
    {
        Random random = values.Random;
        SetRates(twins, random, mostBytes: 2000);
        for (int sent = 0; sent < FramesPerProgram / 2; sent++)
        {
            bool isGso = random.Next(3) > 0;
            GsoPacket packet = new(
                IsIPv6: random.Next(3) == 0, IsTcp: random.Next(4) > 0, Tags: isGso ? 0 : random.Next(5) / 3,
                Options: random.Next(8) / 7, Payload: random.Next(1, isGso ? 700 : 100), SegmentSize: 100)
            {
                Flags = values.Pick<byte>([0x10, 0x18, 0x19, 0x98]),
                Labels = random.Next(12) / 11,
            };
            twins.Wait(random.Next(3_000_000));
            bool isFinished = !isGso && random.Next(2) == 0
                ? twins.Send(packet.Segments()[0])
                : twins.Send(packet.Bytes(), 1, isGso ? packet.SegmentSize : 0, packet.Segments(), output =>
                    OnWire(output, packet, isGso));
            Count(isFinished);
            GsoPacketsInKernel += isFinished && isGso ? 1 : 0;
        }
    });

    private static string AnyProgram(Choices choose) => new ProgramGenerator(choose, withExterns: true).Generate();

    private static string IpProgram(Choices choose) => new IpProgramGenerator(choose).Generate();

    /// <summary>Linux finishes the checksum from where it was, and a receiver on the same machine trusts it.</summary>
    private static List<byte[]> OnWire(byte[] output, GsoPacket packet, bool isGso)
    {
        byte[] input = packet.Bytes();
        int start = packet.TransportStart + output.Length - input.Length;
        int addresses = (packet.IsIPv6 ? 32 : 8) + (8 * packet.Options);
        OffloadHeader offload = packet.Offload with { ChecksumStart = (ushort)start };
        if (!output.AsSpan(start - addresses, addresses - (8 * packet.Options))
            .SequenceEqual(Frames.Addresses(packet.IsIPv6)))
        {
            throw new InvalidOperationException("a receiver would trust a checksum that is stale");
        }

        return (isGso ? GsoPacket.Cut(output, offload) : PartialChecksum.TryFinish(output, offload) ? [output] : null)
            ?? throw new InvalidOperationException("Linux could not finish the output");
    }

    private static void SetRates(TwinSwitches twins, Random random, int mostBytes)
    {
        double rate = random.Next(mostBytes * 500) + (random.Next(2) / 3.0);
        MeterRates bytes = new(rate, random.Next(mostBytes), rate * (1 + random.Next(3)), random.Next(2 * mostBytes));
        int index = random.Next(3);
        twins.Each(device =>
        {
            device.State.Meters.Where(meter => index < meter.Size).ToList().ForEach(meter => meter[index] = bytes);
            foreach (TableState table in device.State.Tables.Where(table => table.Meter is not null))
            {
                table.Slots.Skip(index).ToList().ForEach(slot => table.SetRates(slot, new(50, 1, 100.5, 2)));
            }
        });
    }

    private void SendAnything(TwinSwitches twins, ValuePool values)
    {
        Pipeline pipeline = twins.Plain.Program!.Pipeline;
        EntryMaker entries = new(pipeline, values);
        entries.AddRandom();
        twins.Run(string.Join('\n', entries.Lines));
        SetRates(twins, values.Random, mostBytes: 200);
        PacketMaker packets = new(pipeline, values);
        for (int sent = 0; sent < FramesPerProgram; sent++)
        {
            twins.Wait(values.Random.Next(3_000_000));
            Count(twins.Send(packets.Next()));
            if (sent % 10 == 9)
            {
                int skipped = values.Random.Next(8);
                twins.Each(device => device.State.Tables.ToList().ForEach(
                    table => table.Slots.Where(slot => !table.IsConst(slot)).Skip(skipped).Take(1).ToList()
                        .ForEach(table.Delete)));
            }
        }
    }

    private void Count(bool isFinished) =>
        (FramesSent, FramesInKernel) = (FramesSent + 1, FramesInKernel + (isFinished ? 1 : 0));

    private void Run(int seed, Func<Choices, string> generate, Action<TwinSwitches, ValuePool> exercise)
    {
        ValuePool values = new(seed);
        string source = generate(new Choices(values.Bytes(values.Random.Next(100, 2000))));
        try
        {
            CompileResult compiled = P4Compiler.CompileText("random.p4", source);
            Run(compiled.Pipeline ?? throw new InvalidOperationException(compiled.Report), values, exercise);
        }
        catch (Exception error)
        {
            throw new InvalidOperationException($"seed {seed}: {error.Message}\n{source}", error);
        }
    }

    private void Run(Pipeline pipeline, ValuePool values, Action<TwinSwitches, ValuePool> exercise)
    {
        using TwinSwitches twins = new(pipeline);
        exercise(twins, values);
        Programs += twins.Fast.Kernel!.Obstacle is { } obstacle ? throw new InvalidOperationException(obstacle) : 1;
    }
}
