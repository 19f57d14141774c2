using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Jit.Layout;
using Weft.Runtime;

namespace Weft.Jit;

/// <summary>A pipeline's code, bound to the tables, counters and externs of one switch.</summary>
internal sealed class CompiledPipeline
{
    private readonly PipelineCode code;
    private readonly object[] bound;

    public CompiledPipeline(PipelineCode code, DynamicMethod[] stages, object[] bound)
    {
        (this.code, this.bound) = (code, bound);
        Stages = [.. stages.Select(method => new CompiledStage(method.CreateDelegate<StageCode>(bound)))];
    }

    internal delegate int StageCode(Packet packet, ref ulong state, ref byte buffer);

    public StateLayout Layout => code.Layout;

    /// <inheritdoc cref="PipelineCode.TotalWords"/>
    public int TotalWords => code.TotalWords;

    /// <summary>In the order in which they were given.</summary>
    public ImmutableArray<CompiledStage> Stages { get; }

    /// <summary>
    /// Makes the code use another object of the same class, such as one with an earlier program's state.
    /// </summary>
    public void Rebind<T>(T current, T replacement)
        where T : class
    {
        if (current.GetType() != replacement.GetType())
        {
            throw new ArgumentException("generated code depends on the exact class", nameof(replacement));
        }

        if (Array.FindIndex(bound, item => ReferenceEquals(item, current)) is >= 0 and int index)
        {
            bound[index] = replacement;
        }
    }
}

internal readonly struct CompiledStage(CompiledPipeline.StageCode code)
{
    /// <summary>Runs the stage on the bytes of the buffer from <paramref name="cursor"/> on.</summary>
    /// <param name="packet">Of the target's class, made with the pipeline's sizes.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Run(Packet packet, Span<byte> buffer, int cursor)
    {
        // Generated code trusts the cursor, and this throws unless it is inside the buffer.
        _ = buffer[cursor..];
        (packet.Cursor, packet.End) = (cursor, buffer.Length);
        ref ulong state = ref MemoryMarshal.GetArrayDataReference(packet.Words);
        return code(packet, ref state, ref MemoryMarshal.GetReference(buffer));
    }
}
