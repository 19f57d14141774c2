using System.Numerics;
using Weft.Agent.Commands;
using Weft.Agent.Stf;
using Weft.Agent.Thrift.Calls;
using Weft.Runtime.Externs;
using Weft.Switch;
using Weft.Switch.Forwarding;
using Weft.Switch.Loading;
using Weft.Switch.Tracing;

namespace Weft;

/// <summary>
/// A P4 switch in memory, with the ports 0 to 511. It runs the same native code as a live one, but has no thread,
/// socket or wall clock, so the same calls always give the same results. One thread at a time may use it.
/// </summary>
public sealed class P4Switch
{
    /// <summary>A wait keeps all frames that leave.</summary>
    private const int MaxTimerFrames = 1_000_000;

    private readonly P4Device device;
    private readonly Bmv2Switch target;
    private readonly Catalog catalog;
    private readonly List<SentFrame> frames = [];
    private readonly List<SentDigest> digests = [];

    /// <summary>Makes a switch that runs a program, with its tables as the program leaves them.</summary>
    /// <exception cref="P4Exception">It cannot run the program, as when nothing implements an extern.</exception>
    /// <exception cref="ArgumentException">An option is out of range, or a class is no extern.</exception>
    public P4Switch(P4Program program, P4SwitchOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(program);
        options ??= new P4SwitchOptions();
        device = new P4Device(Convert(options));
        device.PacketIn = device.Output = (port, frame) => frames.Add(new SentFrame(port, frame.ToArray(), Now));
        device.DigestSent += (digest, data) => digests.Add(new SentDigest(digest.Name, data.Split(digest.Widths)));
        if (options.Log is { } log)
        {
            device.Logged += log.WriteLine;
            device.Notice += log.WriteLine;
        }

        for (int port = 0; port < PortSet.Capacity; port++)
        {
            device.Ports.Add(port, $"{port}").IsFlooded = options.FloodPorts.Contains(port);
        }

        device.Commit(P4Exception.Guard(() => device.Prepare(program.Pipeline)));
        (target, catalog) = (new Bmv2Switch(device), Catalog.Of(program.Pipeline));
    }

    /// <summary>The switch's clock. It starts at zero, and only <see cref="Wait"/> moves it.</summary>
    public TimeSpan Now => TimeSpan.FromTicks(device.Now / TimeSpan.NanosecondsPerTick);

    /// <summary>
    /// The packets dropped so far, by reasons such as <c>queue-full</c>. A reason that has not come up is absent.
    /// </summary>
    public IReadOnlyDictionary<string, long> Drops => Enum.GetValues<DropReason>()
        .Where(reason => device.Drops[reason] > 0)
        .ToDictionary(DropCounters.NameOf, reason => device.Drops[reason]);

    /// <summary>Runs commands of <c>simple_switch_CLI</c>, such as <c>table_add</c>, one on each line.</summary>
    /// <returns>What they print.</returns>
    /// <exception cref="P4Exception">A line is wrong. Those before it have run.</exception>
    public string Run(string commands)
    {
        ArgumentNullException.ThrowIfNull(commands);
        return P4Exception.Guard(() =>
        {
            using StringWriter output = new() { NewLine = "\n" };
            CommandScript.Apply(target, "commands", commands, output);
            return output.ToString();
        });
    }

    /// <summary>Has a frame arrive. On the CPU port it is a packet-out.</summary>
    /// <param name="port">From 0 to 511.</param>
    /// <param name="frame">From the Ethernet header on, without a CRC.</param>
    /// <returns>The frames that leave at once, in order. One that a queue's rate holds back needs a wait.</returns>
    public IReadOnlyList<SentFrame> Send(int port, ReadOnlySpan<byte> frame)
    {
        CheckPort(port, nameof(port));
        device.AdvanceTo(device.Now);
        device.Inject(port, frame);
        return Wait(TimeSpan.Zero);
    }

    /// <summary>Moves the clock, for queues, meters, timeouts and timers. It does not sleep.</summary>
    /// <param name="time">Up to 24 hours, and no longer than the timers take for a million frames.</param>
    /// <returns>The frames that leave meanwhile, in order.</returns>
    public IReadOnlyList<SentFrame> Wait(TimeSpan time)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(time, TimeSpan.Zero);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(time, TimeSpan.FromHours(StfRunner.MaxHours));
        if (device.Timers.FramesWithin(time.Ticks * TimeSpan.NanosecondsPerTick) > MaxTimerFrames)
        {
            throw new ArgumentOutOfRangeException(
                nameof(time), time, $"The timers would give more than {MaxTimerFrames} frames. Wait in shorter steps.");
        }

        device.AdvanceTo(checked(device.Now + (time.Ticks * TimeSpan.NanosecondsPerTick)));
        return Take(frames);
    }

    /// <summary>Takes a port's carrier away, or gives it back. What is sent to a port without is dropped.</summary>
    public void SetLink(int port, bool isUp) =>
        device.Ports.SetCarrier(device.Ports[CheckPort(port, nameof(port))]!, isUp);

    /// <summary>The digests that the program has sent since the last call, in order.</summary>
    public IReadOnlyList<SentDigest> TakeDigests() => Take(digests);

    /// <summary>Reads a cell of a counter.</summary>
    /// <param name="name">Its full name, or an end of it that no other counter has.</param>
    /// <param name="index">For a direct counter, the entry's handle: 0 for the first that was added.</param>
    /// <exception cref="P4Exception">There is no such counter or cell.</exception>
    public (long Packets, long Bytes) ReadCounter(string name, int index) => P4Exception.Guard(() =>
    {
        CounterItem counter = catalog.Counters[name];
        CounterValue value = target.Send<CounterValue>(
            counter.Table is null ? new ReadCounter(counter.Name, index) : new ReadEntryCounter(counter.Table, index));
        return (value.Packets, value.Bytes);
    });

    /// <summary>Reads a cell of a register, as an unsigned number.</summary>
    /// <param name="name">Its full name, or an end of it that no other register has.</param>
    /// <param name="index">From 0.</param>
    /// <exception cref="P4Exception">There is no such register or cell.</exception>
    public BigInteger ReadRegister(string name, int index) => P4Exception.Guard(
        () => BigEndian.Value(target.Send(new ReadWideRegister(catalog.Registers[name].Name, index)).Single()));

    private static int CheckPort(int port, string name) => port is >= 0 and < PortSet.Capacity
        ? port
        : throw new ArgumentOutOfRangeException(name, port, $"Ports go from 0 to {PortSet.Capacity - 1}.");

    private static T[] Take<T>(List<T> collected)
    {
        T[] all = [.. collected];
        collected.Clear();
        return all;
    }

    private static DeviceOptions Convert(P4SwitchOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(options.PriorityQueues, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(options.PriorityQueues, EgressQueues.MaxPriorities);
        foreach (int port in options.FloodPorts)
        {
            CheckPort(port, nameof(options.FloodPorts));
        }

        ExternCatalog externs = ProgramFiles.Externs();
        foreach (Type type in options.Externs)
        {
            externs.Add(type.IsSubclassOf(typeof(ExternObject)) || type.Name == ExternCatalog.FunctionClass
                ? type
                : throw new ArgumentException(
                    $"{type} is no {nameof(ExternObject)}, and is not named {ExternCatalog.FunctionClass}.",
                    nameof(options)));
        }

        return new DeviceOptions
        {
            CpuPort = options.CpuPort is { } cpuPort ? CheckPort(cpuPort, nameof(options.CpuPort)) : null,
            DropPort = CheckPort(options.DropPort, nameof(options.DropPort)),
            PriorityQueues = options.PriorityQueues,
            Seed = options.Seed,
            Externs = externs,
            ExternsSendFrames = false,
            Trace = options.Trace is { } trace ? new TraceText(trace).Write : null,
        };
    }
}
