using System.Reflection.Emit;
using Weft.Jit.Emit;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit;

/// <summary>The native code of a pipeline. It holds no switch's state, so many switches can share it.</summary>
internal sealed class PipelineCode
{
    /// <summary>Above this many methods, compiling them on all cores repays starting the threads.</summary>
    private const int ParallelThreshold = 8;

    /// <summary>
    /// Up to this weight a stage is one method. Much beyond it, the runtime's compiler slows down and then stops
    /// optimizing, so each block and table gets a method of its own.
    /// </summary>
    private const int MaxInlineWeight = 1500;

    private readonly object[] referred;
    private readonly DynamicMethod[] stages;

    private PipelineCode(CodeUnit unit, DynamicMethod[] stages)
    {
        (Layout, referred, this.stages) = (unit.Layout, unit.BoundObjects, stages);
        TotalWords = Layout.FirstScratch + unit.ScratchWords;
        if (unit.Methods.Count > ParallelThreshold)
        {
            Parallel.ForEach(Enumerable.Reverse(unit.Methods), MakeNative);
        }
        else
        {
            unit.Methods.ForEach(MakeNative);
        }

        // Making a delegate compiles the method, which must not be left to the first packet.
        void MakeNative(DynamicMethod method) => method.CreateDelegate<CompiledPipeline.StageCode>(referred);
    }

    public StateLayout Layout { get; }

    /// <summary>The words that a packet needs, with the code's scratch words.</summary>
    public int TotalWords { get; }

    /// <summary>Recurses as deep as the pipeline nests, so call it through <see cref="DeepStack"/>.</summary>
    public static PipelineCode Compile(Pipeline pipeline, IReadOnlyList<Stage> stages, JitTarget target)
    {
        StageContent[] contents = [.. stages.Select(stage => new StageContent(stage.Body))];
        CodeUnit unit = new(pipeline, new StateLayout(pipeline, NeedsMemory), target);
        return new PipelineCode(unit, [.. stages.Zip(contents, WriteStage)]);

        // Metadata that only one stage uses can be a local variable, since both begin at zero.
        bool NeedsMemory(Field field) => target.Probe is not null || target.SharedFields.Contains(field)
            || contents.Where(content => content.Fields.Contains(field)).ToArray() switch
            {
                [] => false,
                [{ Weight: <= MaxInlineWeight }] => field.IsVarbit || field.Width > 64,
                _ => true,
            };

        DynamicMethod WriteStage(Stage stage, StageContent content) => unit.MethodFor(stage, stage.Name, il =>
        {
            if (content.HasJumps)
            {
                il.SetInPacket(nameof(Packet.LoopBudget), () => il.PushInt(Limits.MaxLoopSteps));
            }

            bool isOneMethod = content.Weight <= MaxInlineWeight;
            StatementWriter.WriteMethod(il, isOneMethod, writer => writer.Write(stage.Body));
        });
    }

    /// <summary>The code, working on one switch's objects, which are of the classes that it was compiled for.</summary>
    public CompiledPipeline Bind(Func<Resource, object> objectOf) =>
        new(this, stages, [.. referred.Select(item => item is Resource resource ? objectOf(resource) : item)]);
}
