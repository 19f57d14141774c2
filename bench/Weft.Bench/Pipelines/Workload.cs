using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using Weft.Agent.Commands;
using Weft.Bench.Hybrid;
using Weft.Model;
using Weft.Switch;

namespace Weft.Bench.Pipelines;

/// <summary>A device, and 60-byte frames to varied destinations that it all forwards.</summary>
internal sealed class Workload
{
    public const int FrameCount = 4096;

    private const int FrameBytes = 60;
    private const int Slot = 64;
    private const int Destinations = 1000;
    private const string Source = "0200ffffffff";

    private readonly Device device;
    private readonly byte[] frames = new byte[FrameCount * Slot];
    private readonly byte[] ring = new byte[64 * Slot];

    private Workload(string name, Device device, Func<int, ulong> macOf)
    {
        (Name, this.device) = (name, device);
        device.Ports.Add(1, "in");
        device.Ports.Add(2, "out");
        Random random = new(1);
        for (int i = 0; i < FrameCount; i++)
        {
            int destination = random.Next(Destinations);
            Span<byte> frame = frames.AsSpan(i * Slot, FrameBytes);
            Convert.FromHexString($"{macOf(destination):x12}{Source}08004500002e000100004011000009000001")
                .CopyTo(frame);
            BinaryPrimitives.WriteInt32BigEndian(frame[30..], Network(destination) + random.Next(256));
        }
    }

    public static string RouterCommands => Routes("ipv4_lpm ipv4_forward", i => $"{Host(i)} 2");

    public string Name { get; }

    public IEnumerable<byte[]> Frames => frames.Chunk(Slot).Select(slot => slot[..FrameBytes]);

    public static Workload HandWritten()
    {
        HandWrittenRouter router = new();
        for (int i = 0; i < Destinations; i++)
        {
            router.AddRoute(Prefix(i), Host(i), 2);
        }

        return new Workload("router, written by hand", router, _ => Host(Destinations));
    }

    public static Workload Of(string name, Pipeline program, string commands)
    {
        P4Device device = new();
        device.Load(program);
        CommandScript.Apply(device, "commands", commands, TextWriter.Null);
        return new Workload(name, device, _ => Host(Destinations));
    }

    /// <param name="program">The router, as source or as JSON.</param>
    public static Workload Router(string name, Pipeline program) => Of(name, program, RouterCommands);

    /// <summary>The commands that give a table an entry for each destination's network.</summary>
    public static string Routes(string tableAndAction, Func<int, string> arguments) => string.Concat(
        Enumerable.Range(0, Destinations)
            .Select(i => $"table_add {tableAndAction} 10.{i >> 8}.{i & 0xFF}.0/24 => {arguments(i)}\n"));

    /// <param name="rules">For the ACL, if the program has one. No frame matches any.</param>
    public static Workload Hybrid(string program, int rules = 0)
    {
        P4Device hybrid = new(new DeviceOptions { Externs = ProgramFiles.Externs() });
        hybrid.Load(ProgramFiles.Load(program).Pipeline);
        Workload workload = new(
            $"{program}.p4, {(rules == 0 ? "on learnt paths" : $"with {rules} rules")}", hybrid, Host);
        CommandScript.Apply(hybrid, "rules", HybridCommand.Acl(rules), TextWriter.Null);
        hybrid.Inject(1, Convert.FromHexString($"ffffffffffff{Source}0806"));
        for (int i = 0; i < Destinations; i++)
        {
            hybrid.Inject(2, Convert.FromHexString($"ffffffffffff{Host(i):x12}0806"));
        }

        return workload;
    }

    /// <summary>All that one round sends, for comparing two devices.</summary>
    public List<string> Record()
    {
        List<string> sent = [];
        FrameSink before = device.Output;
        device.Output = (port, frame) => sent.Add($"{port}:{Convert.ToHexString(frame)}");
        Run(rounds: 1);
        device.Output = before;
        return sent;
    }

    /// <summary>
    /// Devices overwrite their frames, so each batch is first copied to a ring, as the kernel does. Profile-guided
    /// optimization is off for this loop, so that it is not tuned for one of the devices.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(int rounds)
    {
        for (int batch = 0; batch < rounds * frames.Length; batch += ring.Length)
        {
            frames.AsSpan(batch % (FrameCount * Slot), ring.Length).CopyTo(ring);
            for (int start = 0; start < ring.Length; start += Slot)
            {
                device.Receive(1, ring.AsSpan(start, FrameBytes), 0, 1);
            }
        }
    }

    private static int Network(int index) => (10 << 24) + (index << 8);

    private static FieldMatch Prefix(int index) => FieldMatch.Prefix(Network(index), 24, 32);

    private static ulong Host(int index) => 0x020000000000 + (ulong)index;
}
