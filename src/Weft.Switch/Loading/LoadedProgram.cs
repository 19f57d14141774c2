using System.Runtime.CompilerServices;
using Weft.Jit;
using Weft.Model;
using Weft.Switch.Forwarding;
using Weft.Switch.Tracing;

namespace Weft.Switch.Loading;

/// <summary>
/// A program made ready for one switch: its native code, and the state that the control plane works on.
/// </summary>
internal sealed class LoadedProgram
{
    /// <summary>The switches of a lab mostly run one program, and so compile it once.</summary>
    private static readonly ConditionalWeakTable<Pipeline, SharedCode> Compiled = [];

    private readonly CompiledPipeline code;

    internal LoadedProgram(P4Device device, Pipeline pipeline, ProgramHost host)
    {
        DeviceOptions options = device.Options;
        Architecture architecture = Architecture.Of(pipeline);
        State = new ProgramState(pipeline, host);
        Tracer = options.Trace is { } sink ? new Tracer(State, architecture.Terms, sink) : null;
        SharedCode shared = CodeFor(architecture, options);
        code = shared.Code.Bind(State.ObjectOf);
        Preview = shared.Preview is null ? null : new TablePreview(device, architecture, State, shared.Preview);
        Path = architecture.CreatePath(device, pipeline, code, Tracer);
        RunsUserCode = !State.Externs.IsEmpty || options.Externs.Functions.Count > 0;
    }

    public Pipeline Pipeline => State.Pipeline;

    public ProgramState State { get; }

    /// <summary>
    /// What control protocols know about the program besides the pipeline: its P4Info, its JSON text.
    /// </summary>
    public Dictionary<Type, object> Attachments { get; } = [];

    /// <summary>Whether a packet can meet code that may throw, which generated code never does.</summary>
    internal bool RunsUserCode { get; }

    internal PacketPath Path { get; }

    internal Tracer? Tracer { get; }

    internal TablePreview? Preview { get; }

    internal void Adopt(LoadedProgram earlier)
    {
        new StateTransfer(earlier.State, State).MoveInto(code);
        State.Listener?.AllChanged();
    }

    private SharedCode CodeFor(Architecture architecture, DeviceOptions options)
    {
        if (Tracer is null && Compiled.TryGetValue(Pipeline, out SharedCode? shared)
            && (shared.DropPort, shared.Externs) == (options.DropPort, options.Externs))
        {
            return shared;
        }

        ProgramStages stages = architecture.StagesOf(Pipeline, options);
        JitTarget target = new(
            architecture.PacketType, [.. architecture.Functions, .. options.Externs.Functions], State.ObjectOf)
        {
            SharedFields = stages.SharedFields,
            Probe = Tracer,
        };
        SharedCode fresh = new(
            options.DropPort,
            options.Externs,
            PipelineCode.Compile(Pipeline, stages.All, target),
            Tracer is null && stages.Preview is { } preview ? PipelineCode.Compile(Pipeline, [preview], target) : null);
        if (Tracer is null)
        {
            Compiled.AddOrUpdate(Pipeline, fresh);
        }

        return fresh;
    }

    private sealed record SharedCode(int DropPort, ExternCatalog Externs, PipelineCode Code, PipelineCode? Preview);
}
