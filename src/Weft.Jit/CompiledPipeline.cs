using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Jit.Emit;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit;

/// <summary>The native code of a pipeline. It is freed with this object and its stages.</summary>
internal sealed class CompiledPipeline
{
    /// <summary>Above this many methods, compiling them on all cores repays starting the threads.</summary>
    private const int ParallelThreshold = 8;

    private readonly object[] bound;

    private CompiledPipeline(CodeUnit unit, IEnumerable<DynamicMethod> stages)
    {
        Layout = unit.Layout;
        TotalWords = Layout.FirstScratch + unit.ScratchWords;
        bound = unit.BoundObjects;

        // Making a delegate compiles the method, which must not be left to the first packet.
        if (unit.Methods.Count > ParallelThreshold)
        {
            Parallel.ForEach(Enumerable.Reverse(unit.Methods), method => method.CreateDelegate<StageCode>(bound));
        }
        else
        {
            unit.Methods.ForEach(method => method.CreateDelegate<StageCode>(bound));
        }

        Stages = [.. stages.Select(method => new CompiledStage(method.CreateDelegate<StageCode>(bound)))];
    }

    internal delegate int StageCode(Packet packet, ref ulong state, ref byte buffer);

    public StateLayout Layout { get; }

    /// <summary>The words that a packet needs, with the code's scratch words.</summary>
    public int TotalWords { get; }

    /// <summary>In the order in which they were given.</summary>
    public ImmutableArray<CompiledStage> Stages { get; }

    /// <summary>Recurses as deep as the pipeline nests, so call it through <see cref="DeepStack"/>.</summary>
    public static CompiledPipeline Compile(Pipeline pipeline, IReadOnlyList<Stage> stages, JitTarget target)
    {
        StageContent[] contents = [.. stages.Select(stage => new StageContent(stage.Body))];
        CodeUnit unit = new(pipeline, new StateLayout(pipeline, NeedsMemory), target);
        return new CompiledPipeline(unit, [.. stages.Zip(contents, WriteStage)]);

        // Metadata begins at zero in every stage that is alone in using it, just as a local variable does.
        bool NeedsMemory(Field field) => target.Probe is not null || target.SharedFields.Contains(field)
            || contents.Where(content => content.Fields.Contains(field)).ToArray() switch
            {
                [] => false,
                [{ IsOneMethod: true }] => field.IsVarbit || field.Width > 64,
                _ => true,
            };

        DynamicMethod WriteStage(Stage stage, StageContent content) => unit.MethodFor(stage, stage.Name, il =>
        {
            if (content.HasJumps)
            {
                il.SetInPacket(nameof(Packet.LoopBudget), () => il.PushInt(Limits.MaxLoopSteps));
            }

            StatementWriter.WriteMethod(il, content.IsOneMethod, writer => writer.Write(stage.Body));
        });
    }

    /// <summary>Makes the code use another object of the same class, such as one with an earlier program's state.</summary>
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
    /// <returns>False if a loop ran past its limit.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Run(Packet packet, Span<byte> buffer, int cursor)
    {
        // Generated code trusts the cursor, and this throws unless it is inside the buffer.
        _ = buffer[cursor..];
        (packet.Cursor, packet.End) = (cursor, buffer.Length);
        ref ulong state = ref MemoryMarshal.GetArrayDataReference(packet.Words);
        return code(packet, ref state, ref MemoryMarshal.GetReference(buffer)) != (int)Outcome.Halted;
    }
}
