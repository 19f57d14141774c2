using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;

namespace Weft.Compiler.Lowering.V1Model;

/// <summary>The warnings across blocks that need to know v1model's metadata and checksum functions.</summary>
internal sealed class V1ModelWarnings(PipelineUses uses, DiagnosticBag diagnostics)
{
    private const int Ingress = 2;
    private const int DataArgument = 1, ChecksumArgument = 2;

    public void Warn()
    {
        WarnOfEgressPort();
        new HeaderWarnings(uses, diagnostics).WarnOfStaleChecksums(
            Covered("verify_checksum"), $"call 'update_checksum' in '{uses.Blocks[^2]}'");
        WarnOfFieldsLeftOut();
    }

    private void WarnOfEgressPort()
    {
        List<Use> ofPort =
            uses.All.FindAll(use => use.Block == Ingress && use.Place.IsField("standard_metadata_t", "egress_port"));

        // An ingress that reads the field back uses it as a variable.
        foreach (Use use in ofPort.Exists(use => use.Kind == UseKind.Read) ? [] : ofPort)
        {
            diagnostics.Advise(use.Span, "egress_port", "writing 'egress_port' in ingress does not choose the port")
                .WithHelp("write 'egress_spec'; the switch sets 'egress_port' from it, for egress to read");
        }
    }

    /// <summary>IPv4's checksum is over its whole header.</summary>
    private void WarnOfFieldsLeftOut()
    {
        ILookup<Place, Place> summed = Covered("update_checksum").ToLookup(each => each.Checksum, each => each.Field);
        foreach (Use use in uses.All.Where(use => use.Kind == UseKind.Write).DistinctBy(use => use.Place))
        {
            if (use.Place.Parent is { } header && uses.SelectedAsIpv4.Contains(header)
                && HeaderWarnings.Ipv4ChecksumOf(header) is { } checksum && checksum != use.Place
                && summed[checksum].Any(field => field.Parent == header) && !summed[checksum].Any(use.Place.IsWithin))
            {
                string message = $"this changes '{use.Place}', which the update of '{checksum}' leaves out";
                diagnostics.Advise(use.Span, "stale_checksum", message)
                    .WithHelp("give 'update_checksum' every other field of the header, in order");
            }
        }
    }

    /// <summary>The checksum field of each call of a function, with each field of its data.</summary>
    private IEnumerable<(Place Checksum, Place Field)> Covered(string function) =>
        from call in uses.All
            .Where(use => use.Argument?.Call is { Target: null, Callee.Name: string name }
                && name.StartsWith(function, StringComparison.Ordinal))
            .GroupBy(use => use.Argument!.Call.Span)
        from checksum in call.Where(use => use.Argument!.Index == ChecksumArgument).DistinctBy(use => use.Place)
        from data in call.Where(use => use.Argument!.Index == DataArgument)
        from field in data.Place.Parts.Prepend(data.Place)
        select (checksum.Place, field);
}
