using Weft.IO;
using Weft.Model;
using Weft.Runtime;
using Weft.Switch.Forwarding;
using Weft.Switch.Loading;
using Weft.Switch.Replication;
using Weft.Switch.Tables;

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
    /// The running program's path, unless a packet on it needs a trace or a guard against exceptions.
    /// </summary>
    private PacketPath? plainPath;

    public P4Device(DeviceOptions? options = null)
    {
        Options = options ?? new DeviceOptions();
        Random = new SeededRandom(Options.Seed);
        Queues = new EgressQueues(Ports, Options.PriorityQueues);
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

    /// <summary>Takes the frames for <see cref="DeviceOptions.CpuPort"/>.</summary>
    public FrameSink? PacketIn { get; set; }

    /// <summary>The time that the driver last gave.</summary>
    public long Now { get; private set; }

    /// <summary>The frames that externs have claimed, and the program has so not seen.</summary>
    public long ExternFrames { get; private set; }

    /// <summary>Those that did not come by a port: copies, packet-outs, and the frames of externs.</summary>
    public long FramesMade { get; internal set; }

    /// <summary>Counted by whoever hands <see cref="PacketIn"/>'s frames to a controller.</summary>
    public long PacketIns { get; set; }

    public override bool WantsPreview => Program?.Preview is { IsWorthwhile: true };

    internal SeededRandom Random { get; }

    internal bool IsLogging => Logged is not null || Options.Trace is not null;

    /// <summary>
    /// Compiles a program for this switch, without disturbing the one that runs. Any thread may call this.
    /// </summary>
    /// <exception cref="InputException">The switch cannot run the program.</exception>
    public LoadedProgram Prepare(Pipeline pipeline) => DeepStack.Run(() => new LoadedProgram(this, pipeline, host));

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

        Program?.Path.Drain(Now);
        if (keepState && Program is not null)
        {
            next.Adopt(Program);
        }

        (Program, plainPath) = (next, next is { Tracer: null, RunsUserCode: false } ? next.Path : null);
        foreach (Port port in Ports.All)
        {
            next.State.PortChanged(port);
        }

        ProgramChanged?.Invoke();
    }

    /// <summary>Prepares a program and commits it with fresh state.</summary>
    public void Load(Pipeline pipeline) => Commit(Prepare(pipeline));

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
            link.FramesIn++;
            link.BytesIn += buffer.Length - start;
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
        if (Program is null)
        {
            return Control.HasWork ? now : Never;
        }

        for (int i = 0; i < DeparturesPerTurn && Queues.TakeDue(now) is { } departure; i++)
        {
            ResumeSafely(Program.Path, departure, now);
        }

        long next = Math.Min(Queues.NextDeadline(), Program.State.Advance(now, reportIdle));
        return Control.HasWork ? now : Math.Max(next, now);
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
        Program?.Tracer?.Logged(message, source);
        Logged?.Invoke(message);
    }

    internal void ReportFailedAssertion(ExternCall site) =>
        Notify(
            $"{site.Source?.ToString() ?? Program?.Pipeline.Name}: {site.Method} failed, and the packet was dropped");

    internal void ResumeSafely(PacketPath through, EgressQueues.Departure departure, long now)
    {
        try
        {
            through.Resume(departure, now);
        }
        catch (Exception error) when (Program!.RunsUserCode)
        {
            Abandon(through, error);
        }
    }

    private void ReceiveGuarded(int port, Span<byte> buffer, int start)
    {
        if (Program is not { Path: var path })
        {
            Drops.CountAt(DropReason.NoProgram, port, buffer.Length - start);
            return;
        }

        try
        {
            if (Program.State.OfferToExterns(port, buffer[start..]))
            {
                ExternFrames++;
                return;
            }

            path.Announce(port, buffer[start..]);
            path.Receive(port, buffer, start, Now);
        }
        catch (Exception error) when (Program.RunsUserCode)
        {
            Abandon(path, error);
        }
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
        Program?.Tracer?.Digested(digest, data);
        DigestSent?.Invoke(digest, data);
    }

    private void Notify(string notice)
    {
        if (notices.Count < MaxNotices && notices.Add(notice))
        {
            Notice?.Invoke(notice);
        }
    }
}
