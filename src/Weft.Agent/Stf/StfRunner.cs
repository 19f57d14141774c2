using System.Numerics;
using Weft.Agent.Commands;
using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;
using Weft.Runtime.Stateful;
using Weft.Switch;
using Weft.Switch.Kernel;
using Weft.Switch.Tables;
using Weft.Switch.Tracing;

namespace Weft.Agent.Stf;

/// <summary>Runs a packet test on a switch of its own, in virtual time, so that every run goes the same way.</summary>
internal sealed class StfRunner
{
    /// <summary>The nanoseconds before each packet.</summary>
    public const long PacketGap = 1_000_000;

    /// <summary>Longer than any timeout that is worth a test, and few enough timer ticks to pass in a moment.</summary>
    public const int MaxHours = 24;

    /// <summary>A test keeps all frames that leave, and a timer can keep a queue from ever being empty.</summary>
    private const int MaxTimerFrames = 100_000;

    private readonly StfScript script;
    private readonly StfCommands commands;
    private readonly P4Device device;
    private readonly CommandSession session;
    private readonly List<StfOutput> outputs = [];
    private readonly List<StfFailure> failures = [];
    private readonly Dictionary<string, (TableState Table, int Handle)> labels = [];
    private ImmutableArray<(Header Header, int Width)> emitted = [];
    private StfPacket? lastPacket;
    private long now;

    private StfRunner(Pipeline pipeline, StfScript script, DeviceOptions options, TextWriter log, bool isTraced)
    {
        this.script = script;
        commands = new StfCommands(script, pipeline);
        options = options with { ExternsSendFrames = false };
        device = new P4Device(isTraced ? options with { Trace = Observe } : options);
        device.Output = (port, frame) => Record(port, [.. frame]);
        device.Logged += log.WriteLine;
        device.Notice += log.WriteLine;
        HashSet<int> named = [.. script.Ports];
        for (int port = 0; port < PortSet.Capacity; port++)
        {
            device.Ports.Add(port, $"{port}").IsFlooded = named.Contains(port);
        }

        device.Load(pipeline);
        session = new CommandSession(new Bmv2Switch(device), Catalog.Of(pipeline), log) { IsStrict = true };
    }

    /// <inheritdoc cref="Run(Pipeline, StfScript, DeviceOptions?, TextWriter?, Func{P4Device, IOfflinePath?}?)"/>
    public static ImmutableArray<StfFailure> Run(Pipeline pipeline, string text, DeviceOptions? options = null) =>
        Run(pipeline, StfScript.Parse(text), options);

    /// <summary>Runs a test, and gives its failures in the order of their lines: none if it passes.</summary>
    /// <param name="log">Gets what commands print, and the program's messages.</param>
    /// <param name="kernel">Gives the switch a path in the kernel, which each packet then tries first.</param>
    /// <exception cref="InputException">The test does not fit the program, or the switch refuses a command.</exception>
    public static ImmutableArray<StfFailure> Run(
        Pipeline pipeline, StfScript script, DeviceOptions? options = null, TextWriter? log = null,
        Func<P4Device, IOfflinePath?>? kernel = null)
    {
        options ??= new DeviceOptions();
        ImmutableArray<StfFailure> plain =
            new StfRunner(pipeline, script, options, log ?? TextWriter.Null, isTraced: false).Run(kernel);
        if (plain.IsEmpty)
        {
            return plain;
        }

        // The result comes from the untraced code, which is what forwards real traffic. A second, traced run gives the
        // headers that explain a failure.
        ImmutableArray<StfFailure> explained =
            new StfRunner(pipeline, script, options, TextWriter.Null, isTraced: true).Run(null);
        return explained.IsEmpty ? plain : explained;
    }

    private ImmutableArray<StfFailure> Run(Func<P4Device, IOfflinePath?>? openKernel)
    {
        using IOfflinePath? kernel = openKernel?.Invoke(device);
        foreach (StfStatement statement in script.Statements)
        {
            try
            {
                Execute(statement, kernel);
            }
            catch (InputException error)
            {
                throw new InputException($"{script.Name}:{statement.Line}: {error.Message}", error);
            }
        }

        device.Timers.Clear();
        EmptyQueues();
        return [.. failures.Concat(StfVerdict.Compare(script, outputs)).OrderBy(failure => failure.Line)];
    }

    private void Execute(StfStatement statement, IOfflinePath? kernel)
    {
        switch (statement)
        {
            case StfPacket packet:
                AdvanceTo(now + PacketGap);
                lastPacket = packet;
                if (kernel?.TryFinish(packet.Port, packet.Bytes.AsSpan()) != true)
                {
                    device.Inject(packet.Port, packet.Bytes.AsSpan());
                }

                break;
            case StfWait { Duration: { } duration }:
                AdvanceTo(TimeSpan.FromMicroseconds(now / 1000) + duration <= TimeSpan.FromHours(MaxHours)
                    ? now + (duration.Ticks * TimeSpan.NanosecondsPerTick)
                    : throw new InputException($"a test may last at most {MaxHours} hours"));
                break;
            case StfWait:
                EmptyQueues();
                break;
            case StfNoPacket:
                EmptyQueues();
                if (outputs is [.., StfOutput last] && ReferenceEquals(last.Cause, lastPacket))
                {
                    Fail(statement, $"expected no packet, but one came on port {last.Port}");
                }

                break;
            case StfAdd { Label: { } label } add:
                TableState table = device.State[commands.TableNamed(add.Table)];
                int slot = table.NextSlot;
                RunCommands(add);
                labels[label] = (table, table.HandleOf(slot));
                break;
            case StfCheckCounter check:
                Check(check);
                break;
            default:
                RunCommands(statement);
                break;
        }
    }

    private void RunCommands(StfStatement statement)
    {
        foreach (string command in commands.Of(statement))
        {
            session.Run(command);
        }
    }

    private void AdvanceTo(long time)
    {
        if (device.Timers.FramesWithin(time - now) is > 0 and double due && device.Timers.Fired + due > MaxTimerFrames)
        {
            throw new InputException($"the timers of a test may give at most {MaxTimerFrames} frames");
        }

        device.AdvanceTo(now = time);
    }

    private void EmptyQueues()
    {
        while (device.Queues.NextDeadline() is long due and not Device.Never)
        {
            AdvanceTo(Math.Max(now, due));
        }
    }

    private void Check(StfCheckCounter check)
    {
        Counter counter = commands.CounterNamed(check.Counter);
        CounterCell cell = CellOf(counter, check);
        ulong actual = check.OfBytes ? cell.Bytes : cell.Packets;
        char relation = actual < check.Value ? '<' : actual > check.Value ? '>' : '=';
        if (check.Comparison == "!=" ? relation == '=' : !check.Comparison.Contains(relation, StringComparison.Ordinal))
        {
            string cellName = $"{counter.Name}({check.Label ?? $"{check.Index}"})";
            string unit = check.OfBytes ? "bytes" : "packets";
            Fail(check, $"expected {cellName} {unit} {check.Comparison} {check.Value}, but it counted {actual}");
        }
    }

    private CounterCell CellOf(Counter counter, StfCheckCounter check)
    {
        int index = (int)BigInteger.Min(check.Index, int.MaxValue);
        if (device.State.Tables.FirstOrDefault(table => table.Table.Counter == counter) is not { } owner)
        {
            return check.Label is null
                ? device.State.Counters.FirstOrDefault(cells => cells.Resource == counter)?[index] ?? default
                : throw new InputException($"{counter.Name} is not a direct counter, so it takes an index");
        }

        (TableState table, int handle) = check.Label is null ? (owner, index) : labels.GetValueOrDefault(check.Label);
        return table == owner
            ? owner.CounterOf(owner.LiveSlot(handle))
            : throw new InputException($"{owner.Table.Name} has no entry named '{check.Label}'");
    }

    private void Fail(StfStatement statement, string message) =>
        failures.Add(new StfFailure(script.Name, statement.Line, message));

    private void Observe(TraceStep step) => emitted = step.Kind == TraceKind.Emit ? step.Headers : emitted;

    private void Record(int port, ImmutableArray<byte> frame) =>
        outputs.Add(new StfOutput(port, frame) { Cause = lastPacket, Headers = emitted });
}
