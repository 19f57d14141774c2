using System.Text;
using Weft.Agent.Commands;
using Weft.Model;
using Weft.Ports.Kernel;
using Weft.Runtime.Stateful;
using Weft.Switch;
using Weft.Switch.Tables;

namespace Weft.Fuzz.Kernel;

/// <summary>Two switches that get the same. One has a path in the kernel, and must never show it.</summary>
internal sealed class TwinSwitches : IDisposable
{
    public const int Ports = 8;

    private readonly List<string>[] sent = [[], []];
    private long now;

    public TwinSwitches(Pipeline pipeline, DeviceOptions? options = null)
    {
        (Plain, Fast) = (Create(sent[0]), Create(sent[1]));
        Kernel = new OfflineKernel(Fast);

        P4Device Create(List<string> log)
        {
            P4Device device =
                new(options) { Output = (port, frame) => log.Add($"{port}:{Convert.ToHexString(frame)}") };
            Enumerable.Range(0, Ports).ToList().ForEach(port => device.Ports.Add(port, $"{port}"));
            device.Load(pipeline);
            return device;
        }
    }

    public P4Device Plain { get; }

    public P4Device Fast { get; }

    public OfflineKernel Kernel { get; }

    /// <summary>What the plain switch sent for the last frame, as <c>port:HEX</c>.</summary>
    public IReadOnlyList<string> Sent => sent[0];

    public void Each(Action<P4Device> change) => Array.ForEach([Plain, Fast], change);

    public void Run(string commands) =>
        Each(device => CommandScript.Apply(device, "commands", commands, TextWriter.Null));

    public void Wait(long nanoseconds)
    {
        now += nanoseconds;
        Each(device => device.AdvanceTo(now));
    }

    /// <summary>Whether the frame was finished in the kernel. Throws if the switches differ afterwards.</summary>
    public bool Send(byte[] frame, int port = 1) => Send(frame, port, 0, [frame], output => [output]);

    /// <summary>As <see cref="Send(byte[], int)"/>, for a frame with offloads.</summary>
    /// <param name="onWire">The frames that it stands for.</param>
    /// <param name="toWire">Does for a frame that the kernel sends what a network card would.</param>
    public bool Send(byte[] frame, int port, int segmentSize, List<byte[]> onWire, Func<byte[], List<byte[]>> toWire)
    {
        Array.ForEach(sent, log => log.Clear());
        onWire.ForEach(each => Plain.Inject(port, each));
        bool isFinished = Kernel.TryFinish(port, frame, segmentSize);
        if (!isFinished)
        {
            onWire.ForEach(each => Fast.Inject(port, each));
        }
        else if (sent[1] is [string only] && only.Split(':') is [string egress, string bytes])
        {
            sent[1].Clear();
            sent[1].AddRange(
                toWire(Convert.FromHexString(bytes)).Select(each => $"{egress}:{Convert.ToHexString(each)}"));
        }

        (string expected, string actual) =
            (string.Join('\n', sent[0]) + StateOf(Plain), string.Join('\n', sent[1]) + StateOf(Fast));
        return expected == actual ? isFinished : throw new InvalidOperationException(
            $"after the frame {Convert.ToHexString(frame)} in segments of {segmentSize}, which "
            + $"{(isFinished ? "stayed in the kernel" : "went up")}:\n"
            + string.Join('\n', actual.Split('\n').Except(expected.Split('\n'))) + "\nand not\n"
            + string.Join('\n', expected.Split('\n').Except(actual.Split('\n'))));
    }

    public void Dispose() => Kernel.Dispose();

    /// <summary>The first cells of each array, and the first entries of each table.</summary>
    private static string StateOf(P4Device device)
    {
        const int Shown = 16;
        StringBuilder text = new();
        void Add(FormattableString line) => text.Append('\n').Append(FormattableString.Invariant(line));

        string Meter(MeterCell cell) =>
            $"{cell.Marked[0]} {cell.Marked[1]} {cell.Marked[2]} {cell.Committed.Units} {cell.Peak.Units}";

        IEnumerable<int> Cells(ArrayState array) => Enumerable.Range(0, Math.Min(array.Size, Shown));

        device.Ports.All.ToList().ForEach(p => Add($"{p.Name} {p.FramesIn} {p.BytesIn} {p.FramesOut} {p.BytesOut}"));
        Add($"drops {string.Join(' ', Enum.GetValues<DropReason>().Select(reason => device.Drops[reason]))}");
        device.State.Counters.ToList()
            .ForEach(each => Add($"{each.Resource} {string.Join(' ', Cells(each).Select(i => each[i]))}"));
        device.State.Registers.ToList()
            .ForEach(each => Add($"{each.Resource} {string.Join(' ', Cells(each).Select(i => each[i]))}"));
        device.State.Meters.ToList().ForEach(
            each => Add($"{each.Resource} {string.Join(' ', Cells(each).Select(i => Meter(each.CellAt(i))))}"));
        foreach (TableState table in device.State.Tables.Where(
            each => each.Table is { Counter: not null } or { Meter: not null } or { SupportsTimeout: true }))
        {
            foreach (int slot in table.Slots.Prepend(TableState.DefaultSlot).Take(Shown))
            {
                object? counted = table.Table.Counter is null ? null : table.CounterOf(slot);
                object? idle = table.Table.SupportsTimeout && slot > 0 ? table.Timeouts.TimeSinceHit(slot) : null;
                string? marked = table.Meter is null ? null : Meter(table.MeterOf(slot));
                Add($"{table.Table} {slot} {counted} {idle} {marked}");
            }
        }

        return text.ToString();
    }
}
