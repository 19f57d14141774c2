using System.Reflection;
using Weft.Bpf;
using Weft.IO;
using Weft.Jit;
using Weft.Model;
using Weft.Switch.Forwarding;
using Weft.Switch.Portable;
using Weft.Switch.Tracing;
using Weft.Switch.V1Model;

namespace Weft.Switch;

/// <summary>
/// All that a <see cref="P4Device"/> needs from an architecture: how a program's blocks join into stages, and the way
/// of a packet between them.
/// </summary>
internal abstract class Architecture
{
    private static readonly ImmutableArray<Architecture> All = [new V1Architecture(), new PsaArchitecture()];

    public abstract string Name { get; }

    public abstract TraceTerms Terms { get; }

    /// <summary>The class of <see cref="CreatePacket"/>'s packets.</summary>
    public abstract Type PacketType { get; }

    /// <summary>The extern functions, which are the packet's own public methods.</summary>
    public IEnumerable<MethodInfo> Functions =>
        PacketType.GetMethods(BindingFlags.Public | BindingFlags.Instance).Where(method =>
            method.DeclaringType!.IsAssignableTo(typeof(DevicePacket)) && !method.IsSpecialName && !method.IsVirtual);

    /// <summary>The port that leads to the controller if the switch was given none.</summary>
    public virtual int? DefaultCpuPort => null;

    /// <exception cref="InputException">Weft does not have the pipeline's architecture.</exception>
    public static Architecture Of(Pipeline pipeline) =>
        All.FirstOrDefault(each => each.Name == pipeline.Architecture) ?? throw new InputException(
            $"{pipeline.Name}: there is no architecture '{pipeline.Architecture}'; "
            + $"Weft has {string.Join(", ", All.Select(each => each.Name))}");

    /// <exception cref="InputException">The pipeline lacks something that the architecture needs.</exception>
    public abstract ProgramStages StagesOf(Pipeline pipeline, DeviceOptions options, bool isTraced);

    public abstract BpfTarget BpfTargetOf(Pipeline pipeline, DeviceOptions options);

    public abstract DevicePacket CreatePacket(P4Device device, Pipeline pipeline, CompiledPipeline code);

    public abstract PacketPath CreatePath(P4Device device, Pipeline pipeline, CompiledPipeline code, Tracer? tracer);
}

/// <param name="All">Ingress and egress as <see cref="PacketPath"/> describes them, and then any others.</param>
/// <param name="Preview">For a <see cref="Loading.TablePreview"/>, if one is of use. It is compiled by itself.</param>
/// <param name="SharedFields">The metadata that the architecture uses between stages, or during a call.</param>
internal sealed record ProgramStages(ImmutableArray<Stage> All, Stage? Preview, IReadOnlySet<Field> SharedFields);
