using P4.Config.V1;
using Weft.Compiler.ControlPlane;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Lowering;
using Weft.IO;
using Weft.Model;

namespace Weft.Compiler;

internal sealed class CompileResult(string name, DiagnosticBag diagnostics, Lowerer? lowered)
{
    private P4Info? p4Info;

    /// <summary>Null if the program has errors, or has no <c>main</c>, which is only a warning.</summary>
    public Pipeline? Pipeline => Failed ? null : lowered?.Pipeline;

    public bool Failed => diagnostics.HasErrors;

    public IReadOnlyList<Diagnostic> Diagnostics => diagnostics.All;

    /// <summary>The errors and warnings as users see them; empty if there are none.</summary>
    public string Report => diagnostics.ToString();

    /// <summary>
    /// Made when first asked for. As with p4c, a valid program has one even if the switch cannot run it.
    /// </summary>
    /// <exception cref="InputException">The program's annotations or types cannot be put in P4Info.</exception>
    public P4Info? P4Info => lowered is null ? null : p4Info ??= DeepStack.Run(() => P4InfoBuilder.Build(lowered));

    /// <exception cref="InputException">There is no pipeline; the message says why in one line.</exception>
    public Pipeline RequirePipeline() =>
        Pipeline ?? throw new InputException(
            Failed ? $"{name} has errors" : $"{name} has no 'main', so there is nothing to run");
}
