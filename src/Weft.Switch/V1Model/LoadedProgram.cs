using System.Runtime.CompilerServices;
using Weft.Jit;
using Weft.Model;
using Weft.Switch.Loading;
using Weft.Switch.Tracing;

namespace Weft.Switch.V1Model;

/// <summary>
/// A program made ready for one switch: its native code, and the state that the control plane works on.
/// </summary>
internal sealed class LoadedProgram
{
    /// <summary>The switches of a lab mostly run one program, and so compile it once.</summary>
    private static readonly ConditionalWeakTable<Pipeline, SharedCode> Compiled = [];

    private readonly CompiledPipeline code;

    internal LoadedProgram(V1Switch device, Pipeline pipeline, ProgramHost host)
    {
        V1Options options = device.Options;
        State = new ProgramState(pipeline, host);
        Tracer = options.Trace is { } sink ? new Tracer(State, sink) : null;
        code = CodeFor(options).Bind(State.ObjectOf);
        Path = new PacketPath(device, pipeline, code, Tracer);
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

    internal void Adopt(LoadedProgram earlier) => new StateTransfer(earlier.State, State).MoveInto(code);

    private PipelineCode CodeFor(V1Options options)
    {
        if (Tracer is null && Compiled.TryGetValue(Pipeline, out SharedCode? shared)
            && (shared.DropPort, shared.Externs) == (options.DropPort, options.Externs))
        {
            return shared.Code;
        }

        V1Stages stages = new(Pipeline, options);
        JitTarget target = new(typeof(V1Packet), [.. V1Packet.Functions, .. options.Externs.Functions], State.ObjectOf)
        {
            SharedFields = stages.SharedFields,
            Probe = Tracer,
        };
        PipelineCode fresh = PipelineCode.Compile(Pipeline, stages.All, target);
        if (Tracer is null)
        {
            Compiled.AddOrUpdate(Pipeline, new SharedCode(options.DropPort, options.Externs, fresh));
        }

        return fresh;
    }

    private sealed record SharedCode(int DropPort, ExternCatalog Externs, PipelineCode Code);
}
