using Weft.IO;
using Weft.Model;
using Weft.Runtime;
using Weft.Runtime.Stateful;
using Weft.Switch.Forwarding;
using Weft.Switch.Kernel;
using Weft.Switch.Loading;
using Weft.Switch.Replication;
using Weft.Switch.Tables;
using Weft.Switch.Timers;
using Weft.Switch.Tracing;

namespace Weft.Switch;

/// <summary>
/// A switch that runs P4 programs of any <see cref="Architecture"/>. Its members, and those of <see cref="Program"/>,
/// are the one control API that P4Runtime, Thrift, commands and packet tests translate to. All but
/// <see cref="Prepare"/> belong to the device's thread, and events are raised there. A refused operation throws
/// <see cref="ControlException"/>.
/// </summary>
internal sealed class P4Device : Device
{
    /// <summary>
    /// Queued packets that one call of <see cref="Advance"/> serves, so that arriving frames get their turn.
    /// </summary>
    private const int DeparturesPerTurn = 256;

    /// <summary>
    /// Each distinct notice is given once, and this many at most, since packets can repeat one endlessly.
    /// </summary>
    private const int MaxNotices = 100;

    private readonly ProgramHost host;
    private readonly Action<TableState, int> reportIdle;
    private readonly HashSet<string> notices = [];

    /// <summary>
    /// The running program's path, unless a packet on it needs a trace, a guard against exceptions, or the gate.
    /// </summary>
    private PacketPath? plainPath;

    /// <inheritdoc cref="KernelSwitch.Gate"/>
    private IGate? gate;

    private ImmutableArray<ITraceListener> listeners = [];

    /// <summary>Set while a traced packet is processed.</summary>
    private Tracer? tracer;

    public P4Device(DeviceOptions? options = null)
    {
        Options = options ?? new DeviceOptions();
        Random = new SeededRandom(Options.Seed);
        Queues = new EgressQueues(Ports, Options.PriorityQueues);
        Timers = new PacketTimers(ReceiveFromTimer);
        host = new ProgramHost(Ports, Options.Externs, Random, () => Now, SendDigest, Notify, SendForExtern);
        reportIdle = (table, slot) => EntryIdle?.Invoke(table, slot);
        Ports.Changed += port => Program?.State.PortChanged(port);
    }

    public event DigestSink? DigestSent;

    /// <summary>
    /// No packet has hit the entry in this slot for its timeout. A handler must not change the table.
    /// </summary>
    public event Action<TableState, int>? EntryIdle;

    /// <summary><see cref="Program"/> is another one now.</summary>
    public event Action? ProgramChanged;

    /// <summary>The text of a <c>log_msg</c>.</summary>
    public event Action<string>? Logged;

    /// <summary>Something that the operator should know of, such as a failed assertion.</summary>
    public event Action<string>? Notice;

    public DeviceOptions Options { get; }

    /// <summary>Null until one is committed; frames are dropped until then.</summary>
    public LoadedProgram? Program { get; private set; }

    /// <summary>The running program's tables, counters and so on.</summary>
    public ProgramState State =>
        Program?.State ?? throw new ControlException(ControlFault.NoProgram, "the switch has no program yet");

    public MulticastGroups Multicast { get; } = new();

    public CloneSessions CloneSessions { get; } = new();

    public EgressQueues Queues { get; }

    public PacketTimers Timers { get; }

    /// <summary>The port that leads to the controller, with the running program.</summary>
    public int? CpuPort => Options.CpuPort ?? Program?.DefaultCpuPort;

    /// <summary>Takes the frames for <see cref="CpuPort"/>.</summary>
    public FrameSink? PacketIn { get; set; }

    /// <summary>The time that the driver last gave.</summary>
    public long Now { get; private set; }

    /// <summary>The frames that externs have claimed, and the program has so not seen.</summary>
    public long ExternFrames { get; private set; }

    /// <summary>Those that did not come by a port: copies, packet-outs, and the frames of externs and timers.</summary>
    public long FramesMade { get; internal set; }

    /// <summary>Counted by whoever hands <see cref="PacketIn"/>'s frames to a controller.</summary>
    public long PacketIns { get; set; }

    /// <summary>The fast path, if the driver has given the switch one.</summary>
    public KernelSwitch? Kernel { get; internal set; }

    /// <summary>Why it has none, if that was not the user's wish.</summary>
    public string? WhyNoKernel { get; set; }

    public bool IsTracing => Options.Trace is not null || !listeners.IsEmpty;

    public override bool WantsPreview => Program?.Preview is { IsWorthwhile: true };

    internal SeededRandom Random { get; }

    internal bool IsLogging => Logged is not null || tracer is not null;

    /// <summary>Set while queued packets are made into finished frames, which need no program and wait again.</summary>
    internal bool IsDraining { get; private set; }

    /// <summary>
    /// Compiles a program for this switch, without disturbing the one that runs. Any thread may call this.
    /// </summary>
    /// <exception cref="InputException">The switch cannot run the program.</exception>
    public LoadedProgram Prepare(Pipeline pipeline)
    {
        LoadedProgram program = DeepStack.Run(() => new LoadedProgram(this, pipeline, host));
        if (!listeners.IsEmpty)
        {
            program.PrepareTrace();
        }

        Kernel?.Prepare(program);
        return program;
    }

    /// <summary>Makes a prepared program the running one. Each packet sees wholly the old or wholly the new.</summary>
    /// <param name="keepState">
    /// Whether it takes over the entries, counters, registers and extern state that still fit. Multicast groups, clone
    /// sessions and queue settings belong to the switch, and stay either way.
    /// </param>
    public void Commit(LoadedProgram next, bool keepState = false)
    {
        if (next == Program)
        {
            return;
        }

        Kernel?.Uninstall();
        IsDraining = true;
        Queues.TakeAll().ForEach(departure => Resume(departure, Now));
        IsDraining = false;
        if (keepState && Program is not null)
        {
            next.Adopt(Program);
        }

        Program = next;
        ChoosePath();
        foreach (Port port in Ports.All)
        {
            next.State.PortChanged(port);
        }

        Kernel?.Install();
        ProgramChanged?.Invoke();
    }

    /// <summary>Prepares a program and commits it with fresh state.</summary>
    public void Load(Pipeline pipeline) => Commit(Prepare(pipeline));

    /// <summary>
    /// Traces the frames that a listener wants, from now on and with any later program. Call
    /// <see cref="LoadedProgram.PrepareTrace"/> first, on another thread, or forwarding waits for the compiler.
    /// </summary>
    public void StartTrace(ITraceListener listener)
    {
        listeners = listeners.Add(listener);
        ChoosePath();
    }

    public void StopTrace(ITraceListener listener)
    {
        listeners = listeners.Remove(listener);
        ChoosePath();
    }

    /// <summary>Processes a frame that is not in a driver's buffer, such as a controller's packet-out.</summary>
    public void Inject(int port, ReadOnlySpan<byte> frame)
    {
        byte[] buffer = new byte[Headroom + frame.Length];
        frame.CopyTo(buffer.AsSpan(Headroom));
        Receive(port, buffer, Headroom, Now);
    }

    public override void Preview(int port, Span<byte> frame) => Program?.Preview?.Show(port, frame);

    public override void Prefetch() => Program?.Preview?.Fetch();

    public override void Receive(int port, Span<byte> buffer, int start, long now)
    {
        Now = now;
        if (Ports[port] is { } link)
        {
            link.CountIn(buffer.Length - start);
            if (!link.IsEnabled)
            {
                Drops.Count(DropReason.PortDown);
                return;
            }
        }
        else
        {
            FramesMade++;
        }

        if (plainPath is { } path)
        {
            path.Receive(port, buffer, start, now);
        }
        else
        {
            ReceiveGuarded(port, buffer, start);
        }
    }

    public override long Advance(long now)
    {
        Now = now;
        Control.RunTurn();
        long tick = Timers.Advance(now);
        if (Program is null)
        {
            return Control.HasWork ? now : tick;
        }

        for (int i = 0; i < DeparturesPerTurn && Queues.TakeDue(now) is { } departure; i++)
        {
            Resume(departure, now);
        }

        long next = Math.Min(Queues.NextDeadline(), Program.State.Advance(now, reportIdle));
        return Control.HasWork ? now : Math.Clamp(next, now, tick);
    }

    /// <summary>Lets virtual time pass, doing each thing that falls due at its own time.</summary>
    public void AdvanceTo(long time)
    {
        for (long due = Advance(Now); due <= time;)
        {
            due = Advance(due);
        }

        Advance(time);
    }

    internal void Log(string message, SourcePosition? source)
    {
        tracer?.Logged(message, source);
        Logged?.Invoke(message);
    }

    internal void ReportFailedAssertion(ExternCall site) =>
        Notify(
            $"{site.Source?.ToString() ?? Program?.Pipeline.Name}: {site.Method} failed, and the packet was dropped");

    internal void Report(TraceStep step)
    {
        Options.Trace?.Invoke(step);
        foreach (ITraceListener listener in listeners)
        {
            listener.Add(step);
        }
    }

    internal void ChoosePath()
    {
        gate = Kernel?.Gate;
        plainPath = Program is { RunsUserCode: false } && !IsTracing && gate is null ? Program.Path : null;
        Kernel?.Refresh();
    }

    private PacketPath Begin(bool isTraced)
    {
        if (!isTraced)
        {
            return Program!.Path;
        }

        tracer = Program!.Tracer;
        return Program.TracedPath;
    }

    private void End()
    {
        if (tracer is not null)
        {
            tracer = null;
            foreach (ITraceListener listener in listeners)
            {
                listener.Pause();
            }
        }
    }

    private void Resume(EgressQueues.Departure departure, long now)
    {
        using Exclusion exclusion = new(gate);
        PacketPath path = Begin(departure.Packet.IsTraced);
        try
        {
            path.Resume(departure, now);
        }
        catch (Exception error) when (Program!.RunsUserCode)
        {
            Abandon(path, error);
        }

        End();
    }

    private void ReceiveGuarded(int port, Span<byte> buffer, int start)
    {
        if (Program is null)
        {
            Drops.CountAt(DropReason.NoProgram, port, buffer.Length - start);
            return;
        }

        using Exclusion exclusion = new(gate);
        if (Program.State.OfferToExterns(port, buffer[start..]))
        {
            ExternFrames++;
            return;
        }

        bool isTraced = Options.Trace is not null;
        foreach (ITraceListener listener in listeners)
        {
            isTraced |= listener.Wants(port, buffer[start..]);
        }

        PacketPath path = Begin(isTraced);
        try
        {
            path.Announce(port, buffer[start..]);
            path.Receive(port, buffer, start, Now);
        }
        catch (Exception error) when (Program.RunsUserCode)
        {
            Abandon(path, error);
        }

        End();
    }

    private void ReceiveFromTimer(int port, Span<byte> buffer)
    {
        FramesMade++;
        ReceiveGuarded(port, buffer, Headroom);
    }

    private void Abandon(PacketPath through, Exception error)
    {
        through.Abandon();
        Notify($"an extern failed, and the packet was dropped: {error.Message}");
    }

    private void SendForExtern(int port, ReadOnlySpan<byte> frame)
    {
        if (Options.ExternsSendFrames && Ports[port] is { IsUp: true } link)
        {
            FramesMade++;
            Send(link, frame);
        }
    }

    private void SendDigest(Digest digest, Bits data)
    {
        tracer?.Digested(digest, data);
        DigestSent?.Invoke(digest, data);
    }

    internal void Notify(string notice)
    {
        if (notices.Count < MaxNotices && notices.Add(notice))
        {
            Notice?.Invoke(notice);
        }
    }
}
