using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;

namespace Weft.Compiler.Lowering.Portable;

/// <summary>The warnings across blocks that need to know PSA's metadata and checksum extern.</summary>
internal sealed class PsaWarnings(PipelineUses uses, DiagnosticBag diagnostics)
{
    public void Warn()
    {
        WarnOfPortWithoutSending();
        new HeaderWarnings(uses, diagnostics).WarnOfStaleChecksums(
            [], $"compute it with an 'InternetChecksum' in '{uses.Blocks[^1]}'");
    }

    private void WarnOfPortWithoutSending()
    {
        List<Use> writes = uses.All.FindAll(use => use.Kind == UseKind.Write);
        if (writes.Find(use => use.Place.IsField("psa_ingress_output_metadata_t", "egress_port")) is { } port
            && port.Place.Parent!.Part("drop") is { } drop
            && !writes.Exists(use => drop.IsWithin(use.Place) && use.Value is not BoolValue { Value: true }))
        {
            diagnostics.Advise(port.Span, "egress_port", "this chooses a port, but ingress drops every packet")
                .WithNote("'drop' is true at first, and nothing makes it false")
                .WithHelp("call 'send_to_port', which does both");
        }
    }
}
