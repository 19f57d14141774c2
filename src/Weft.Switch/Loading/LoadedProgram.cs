using System.Runtime.CompilerServices;
using Weft.Bpf;
using Weft.Bpf.Code;
using Weft.Jit;
using Weft.Model;
using Weft.Switch.Forwarding;
using Weft.Switch.Tracing;

namespace Weft.Switch.Loading;

/// <summary>
/// A program made ready for one switch: its native code, and the state that the control plane works on. Traced packets
/// take a second code, with probes, which is made when it is first needed and works on the same state.
/// </summary>
internal sealed class LoadedProgram
{
    /// <summary>The switches of a lab mostly run one program, and so compile it once.</summary>
    private static readonly ConditionalWeakTable<Pipeline, SharedCode> Plain = [], Probed = [];

    private readonly P4Device device;
    private readonly Architecture architecture;
    private readonly CompiledPipeline code;
    private readonly Lazy<SharedCode> probed;
    private PacketPath? tracedPath;

    internal LoadedProgram(P4Device device, Pipeline pipeline, ProgramHost host)
    {
        DeviceOptions options = device.Options;
        (this.device, architecture) = (device, Architecture.Of(pipeline));
        State = new ProgramState(pipeline, host);
        Tracer = new Tracer(State, architecture.Terms, device.Report) { FrameBytes = options.TracedBytes };
        probed = new(() => DeepStack.Run(() => CodeFor(Tracer)));
        SharedCode shared = options.Trace is null ? CodeFor(null) : probed.Value;
        code = Bind(shared);
        Preview = shared.Preview is null ? null : new TablePreview(device, architecture, State, shared.Preview);
        Path = architecture.CreatePath(device, pipeline, code, options.Trace is null ? null : Tracer);
        tracedPath = options.Trace is null ? null : Path;
        RunsUserCode = !State.Externs.IsEmpty || options.Externs.Functions.Count > 0;
    }

    public Pipeline Pipeline => State.Pipeline;

    public ProgramState State { get; }

    /// <summary>
    /// What control protocols know about the program besides the pipeline: its P4Info, its JSON text.
    /// </summary>
    public Dictionary<Type, object> Attachments { get; } = [];

    public TraceTerms Terms => architecture.Terms;

    /// <inheritdoc cref="Architecture.DefaultCpuPort"/>
    public int? DefaultCpuPort => architecture.DefaultCpuPort;

    /// <summary>Whether a packet can meet code that may throw, which generated code never does.</summary>
    internal bool RunsUserCode { get; }

    internal PacketPath Path { get; }

    /// <summary>Made only while the program runs, when it has taken over all the state that it ever will.</summary>
    internal PacketPath TracedPath =>
        tracedPath ??= architecture.CreatePath(device, Pipeline, Bind(probed.Value), Tracer);

    internal Tracer Tracer { get; }

    internal TablePreview? Preview { get; }

    /// <summary>The program as eBPF.</summary>
    /// <exception cref="UnsupportedException">No packet of it can stay in the kernel.</exception>
    public BpfProgram CompileForKernel(bool isOffline) => BpfCompiler.Compile(
        Pipeline, DeepStack.Run(() => architecture.BpfTargetOf(Pipeline, device.Options)), State.ObjectOf, isOffline);

    /// <summary>Compiles the probes now, so that no traced packet waits for that. Any thread may call this.</summary>
    public void PrepareTrace() => _ = probed.Value;

    internal void Adopt(LoadedProgram earlier) => new StateTransfer(earlier.State, State).MoveInto(code);

    private CompiledPipeline Bind(SharedCode shared)
    {
        CompiledPipeline bound = shared.Code.Bind(State.ObjectOf);
        if (shared.Probe is { } first)
        {
            bound.Rebind(first, Tracer);
        }

        return bound;
    }

    private SharedCode CodeFor(Tracer? probe)
    {
        DeviceOptions options = device.Options;
        ConditionalWeakTable<Pipeline, SharedCode> compiled = probe is null ? Plain : Probed;
        if (compiled.TryGetValue(Pipeline, out SharedCode? shared)
            && (shared.DropPort, shared.Externs) == (options.DropPort, options.Externs))
        {
            return shared;
        }

        ProgramStages stages = architecture.StagesOf(Pipeline, options, isTraced: probe is not null);
        JitTarget target = new(
            architecture.PacketType, [.. architecture.Functions, .. options.Externs.Functions], State.ObjectOf)
        {
            SharedFields = stages.SharedFields,
            Probe = probe,
        };
        SharedCode fresh = new(
            options.DropPort,
            options.Externs,
            PipelineCode.Compile(Pipeline, stages.All, target),
            probe is null && stages.Preview is { } preview ? PipelineCode.Compile(Pipeline, [preview], target) : null,
            probe);
        compiled.AddOrUpdate(Pipeline, fresh);
        return fresh;
    }

    /// <param name="Probe">That of the switch which compiled the code. Every other puts its own in its place.</param>
    private sealed record SharedCode(
        int DropPort, ExternCatalog Externs, PipelineCode Code, PipelineCode? Preview, Tracer? Probe);
}
