using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

/// <summary>Warns of what one block does to a header and another block forgets, in any architecture.</summary>
internal sealed class HeaderWarnings(PipelineUses uses, DiagnosticBag diagnostics)
{
    private const int Ipv4Bits = 160, Ipv4ChecksumStart = 80, ChecksumBits = 16;

    /// <summary>The field that lies where IPv4 has its checksum, in a header as long as IPv4's; or null.</summary>
    public static Place? Ipv4ChecksumOf(Place header)
    {
        (Place? checksum, int offset) = (null, 0);
        foreach (Place field in header.Parts)
        {
            int width = (int)(TypeSizes.InBits(field.Type, max: false) ?? 0);
            checksum = (offset, width) == (Ipv4ChecksumStart, ChecksumBits) ? field : checksum;
            offset += width;
        }

        return offset == Ipv4Bits ? checksum : null;
    }

    public void WarnOfUnemitted()
    {
        // What another pipeline adds may be meant only for this one.
        HashSet<P4Type> bridged = [.. uses.Elsewhere
            .Where(use => use.Kind is UseKind.SetValid or UseKind.Write && use.Place.IsHeader)
            .Select(use => use.Place.Type)];
        foreach (Use use in uses.All.Where(use => use.Kind == UseKind.Extract && use.Place.IsWithin(uses.Headers))
            .DistinctBy(use => use.Place))
        {
            // A program that removes or copies the header, or that takes it from the controller, means to strip it.
            Place header = use.Place;
            if (!uses.Has(UseKind.Emit, header) && !uses.Has(UseKind.Remove, header) && !uses.Has(UseKind.Read, header)
                && (header.Type as StructType)?.Symbol.Annotations.Find("controller_header") is null
                && !bridged.Contains(header.Type))
            {
                string message = $"'{header}' is extracted but never emitted, so packets leave without it";
                diagnostics.Advise(use.Span, "never_emitted", message)
                    .WithHelp($"emit it in '{uses.Blocks[^1]}'; or call 'setInvalid()' on it, if it is meant to go");
            }
        }
    }

    public void WarnOfNeverValid()
    {
        // A checksum skips an invalid header, and many programs keep the usual one for IPv4 without parsing that.
        IEnumerable<Use> ofFields = uses.All.Where(use =>
            use is { Kind: UseKind.Read or UseKind.Write, Place: { IsHeader: false, Header: not null } }
            && use.Place.IsWithin(uses.Headers) && use.Argument?.IsOfChecksum != true);
        foreach (Use use in ofFields.DistinctBy(use => use.Place.Header))
        {
            Place header = use.Place.Header!;
            if (!uses.Has(UseKind.Extract, header) && !uses.Has(UseKind.SetValid, header)
                && !uses.Has(UseKind.Write, header) && !diagnostics.All.Any(other => other.Span == use.Span))
            {
                string verb = use.Kind == UseKind.Read ? "reads" : "writes";
                string message = $"this {verb} a field of '{header}', which is never extracted or made valid";
                diagnostics.Advise(use.Span, "never_valid", message)
                    .WithHelp($"extract it in a state that '{uses.Blocks[0]}' reaches, or call 'setValid()' on it");
            }
        }
    }

    /// <param name="covered">Each checksum field that the architecture knows of, with a field that it is over.</param>
    /// <param name="help">How the architecture updates a checksum.</param>
    public void WarnOfStaleChecksums(IEnumerable<(Place Checksum, Place Field)> covered, string help)
    {
        bool isIpv4UpdatedElsewhere = uses.Elsewhere.Where(use => use.Kind == UseKind.Write).Select(use => use.Place)
            .Distinct().Any(place => place.Parent is { IsHeader: true } header && Ipv4ChecksumOf(header) == place);
        ILookup<Place, Place> checksumsOver = covered
            .Concat(from header in uses.SelectedAsIpv4
                    let checksum = Ipv4ChecksumOf(header)
                    where checksum is not null && !isIpv4UpdatedElsewhere
                    from field in header.Parts
                    select (Checksum: checksum, Field: field))
            .Where(pair => !uses.Has(UseKind.Write, pair.Checksum))
            .ToLookup(pair => pair.Field, pair => pair.Checksum);
        foreach ((Use use, Place checksum) in uses.All.Where(use => use.Kind == UseKind.Write)
            .SelectMany(use => checksumsOver[use.Place], (use, checksum) => (use, checksum))
            .DistinctBy(each => each.checksum))
        {
            diagnostics.Advise(
                use.Span, "stale_checksum", $"this changes '{use.Place}', but nothing updates '{checksum}'")
                .WithNote("the receiver drops a packet whose checksum is wrong").WithHelp(help);
        }
    }
}
