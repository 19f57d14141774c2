using Weft.Compiler.Lowering;
using Weft.Compiler.Semantics;

namespace Weft.Compiler;

/// <summary>The warnings that need all blocks together, for a program that is fit to run.</summary>
internal static class CrossBlockWarnings
{
    public static void Report(Lowerer lowered)
    {
        foreach (PipelineUses uses in UseCollector.Collect(lowered.Program.Main!))
        {
            HeaderWarnings headers = new(uses, lowered.Diagnostics);
            headers.WarnOfUnemitted();
            headers.WarnOfNeverValid();
            lowered.Architecture.Warn(uses, lowered.Diagnostics);
        }
    }
}
