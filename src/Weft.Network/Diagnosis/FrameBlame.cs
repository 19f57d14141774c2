using System.Net;
using Weft.Model;
using Weft.Packets;
using Weft.Switch.Tracing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Weft.Network.Diagnosis;

/// <summary>Says what is wrong with a frame that has arrived somewhere, and which step on its way made it so.</summary>
internal sealed class FrameBlame(Inquiry inquiry, ProbePacket probe, Leg end)
{
    private const int IpStart = Ethernet.HeaderBytes;

    private readonly List<Leg> way = end.Way();

    /// <summary>The mistakes with whole headers that one packet's steps show.</summary>
    public static Finding? OfHeaders(string node, List<TraceStep> steps)
    {
        if (steps.FindLast(step => step.Kind == TraceKind.Emit) is not { } emit)
        {
            return null;
        }

        List<TraceStep> extracts = steps.FindAll(step => step.Kind == TraceKind.Extract);
        string[] emitted = [.. emit.Headers.Select(each => each.Header.Name)];
        foreach (Header header in emit.Amiss)
        {
            if ((extracts.Find(step => step.Name == header.Name) ?? steps.Find(step =>
                step.Statement is SetValid { Valid: true } set && set.Header.Header == header)) is { } origin)
            {
                return new(
                    Cause.HeaderNotEmitted, node, $"the deparser of {node} did not emit {header}, which was valid",
                    $"emit {header} in the deparser", emit.Statement?.Source ?? origin.Source);
            }
        }

        if (steps.Find(step => step is { Kind: TraceKind.Change, Amiss: [Header header] }
            && !emitted.Contains(header.Name)) is { } write)
        {
            return new(
                Cause.WrittenWhileInvalid, node,
                $"{node} wrote {write.Values[0].Name} while {write.Amiss[0]} was invalid, so that header was not sent",
                $"call {write.Amiss[0]}.setValid() first", write.Source);
        }

        string[] parsed = [.. extracts.Select(step => step.Name).Intersect(emitted)];
        return parsed.SequenceEqual(emitted.Intersect(parsed)) ? null : new(
            Cause.HeaderOrder, node,
            $"{node} emits {string.Join(", ", emitted)}, but had parsed {string.Join(", ", parsed)}",
            "emit the headers in their order on the wire", emit.Statement?.Source);
    }

    /// <summary>Null if the host at the end takes the frame for what it was sent as.</summary>
    /// <param name="nextHop">The address to whose MAC the sender addressed it; null for ARP.</param>
    public Finding? AtHost(IPAddress? nextHop, bool isRouter)
    {
        HostFacts host = inquiry.FactsOf(end.To);
        DiscardReason? fault = HostRules.CheckFrame(end.Frame);
        if (end.Frame.Length - IpStart > host.Mtu + Ethernet.VlanTagBytes)
        {
            return new(
                Cause.TooLong, end.To, $"its {end.Frame.Length} bytes are more than the MTU of {end.To}, {host.Mtu}",
                "raise the interface's MTU, or send less");
        }

        if (IsGarbled(end))
        {
            return HeaderMistake() is { } mistake
                ? mistake with { Reason = $"{mistake.Reason}, and {end.To} cannot read the result" }
                : Garbled(fault);
        }

        MacAddress mac = MacAddress.Read(end.Frame);
        return !host.Macs.Contains(mac) && (end.Frame[0] & 1) == 0 ? WrongMac(mac, host, nextHop)
            : fault == DiscardReason.BadIpChecksum ? StaleChecksum(fault.Value)
            : isRouter || end.Message.IsArp ? null
            : !host.Addresses.Contains(DestinationOf(end)) ? WrongAddress()
            : fault is { } checksum ? StaleChecksum(checksum)
            : null;
    }

    /// <summary>For a frame that was addressed to a host which it is not for; null if a switch did that.</summary>
    public Finding? AtOtherHost(IPAddress nextHop, string goal)
    {
        if (IsGarbled(end) || MacAddress.Read(way[0].Frame) != MacAddress.Read(end.Frame))
        {
            return null;
        }

        IPAddress target = DestinationOf(way[0]);
        return !inquiry.FactsOf(end.To).Addresses.Contains(nextHop) ? new(
                Cause.WrongMac, way[0].From, $"{way[0].From} has the MAC address of {end.To} for {nextHop}",
                $"fix the 'neighbours' of {way[0].From}")
            : nextHop.Equals(target) ? new(
                Cause.WrongAddress, end.To, $"{end.To} has the address {target}, as {goal} does",
                "give each host an address of its own")
            : new(
                Cause.NoRoute, end.To, $"{way[0].From} uses {end.To} as its gateway, which does not forward",
                $"fix the gateway of {way[0].From}, or set net.ipv4.ip_forward on {end.To}");
    }

    /// <summary>For a frame that a switch could not use: what an earlier one did to it, if that explains it.</summary>
    public Finding? OnTheWay(Finding symptom)
    {
        DiscardReason? fault = HostRules.CheckFrame(end.Frame);
        Finding? mistake = null;
        if (IsGarbled(end))
        {
            // A frame that has grown and has another type is most likely in a tunnel, as it should be.
            bool isTunnelled = fault != DiscardReason.Malformed && end.Frame.Length > way[0].Frame.Length;
            mistake = HeaderMistake() ?? (isTunnelled || way.Count == 1 ? null : Garbled(fault));
        }
        else if (fault is { } checksum && symptom.Reason.Contains("checksum_error", StringComparison.Ordinal))
        {
            mistake = StaleChecksum(checksum);
        }

        return mistake is null
            ? null
            : mistake with { Reason = $"{mistake.Reason}; then, at {end.To}, {symptom.Reason}" };
    }

    /// <summary>For a host that did not answer: it takes a frame for a group, but need not act on it.</summary>
    public Finding? AtSilentHost() =>
        inquiry.FactsOf(end.To) is var host && !end.Message.IsArp && !host.Macs.Contains(MacAddress.Read(end.Frame))
            ? WrongMac(MacAddress.Read(end.Frame), host, null)
            : null;

    private static IPAddress DestinationOf(Leg leg) =>
        Addresses.Ip(ReadUInt32BigEndian(leg.Frame.AsSpan(IpStart + HostRules.DestinationOffset)));

    /// <summary>The steps that changed fields of the headers that were sent, but for the first few of those.</summary>
    private static List<TraceStep> ChangesOf(List<TraceStep> steps, int skippedHeaders = 0)
    {
        string[] headers = [.. (steps.FindLast(step => step.Kind == TraceKind.Emit)?.Headers ?? [])
            .Skip(skippedHeaders).Select(each => $"{each.Header.Name}.")];
        return steps.FindAll(step => step.Kind is TraceKind.Change or TraceKind.Call && step.Values.Any(value =>
            headers.Any(header => value.Name.StartsWith(header, StringComparison.Ordinal))));
    }

    /// <summary>The field that the deparser put at this byte of the frame.</summary>
    private static Field? FieldAt(List<TraceStep> steps, int offset)
    {
        int bits = 0;
        return (steps.FindLast(step => step.Kind == TraceKind.Emit)?.Headers ?? [])
            .SelectMany(each => each.Header.Fields).FirstOrDefault(field => (bits += field.Width) > 8 * offset);
    }

    private static bool IsChecksumUpdate(TraceStep step) => step.Statement is ExternCall { Target: Calculation };

    private static string NamesOf(IEnumerable<TraceStep> changes) =>
        string.Join(", ", changes.SelectMany(step => step.Values).Select(value => value.Name).Distinct());

    private bool IsGarbled(Leg leg) =>
        HostRules.CheckFrame(leg.Frame) is DiscardReason.Malformed or DiscardReason.UnknownEtherType
        || probe.Recognize(leg.Frame) != leg.Message;

    /// <summary>The leg from which on something was so until the end.</summary>
    private Leg Since(Predicate<Leg> isSo) => way[Math.Min(way.FindLastIndex(leg => !isSo(leg)) + 1, way.Count - 1)];

    private Finding? HeaderMistake() => way.Skip(way.IndexOf(Since(IsGarbled)))
        .Select(leg => OfHeaders(leg.From, leg.Making())).FirstOrDefault(finding => finding is not null);

    private Finding Garbled(DiscardReason? fault)
    {
        Leg since = Since(IsGarbled);
        List<TraceStep> steps = since.Making();
        int grown = end.Frame.Length - (since.Previous ?? since).Frame.Length;
        (string what, int offset) = fault switch
        {
            DiscardReason.UnknownEtherType =>
                ($"it has the ether type 0x{Ethernet.TypeOf(end.Frame):x4}", Ethernet.TypeOffset),
            DiscardReason.Malformed =>
                ("its header is malformed", IpStart + (end.Frame.ElementAtOrDefault(IpStart) == 0x45 ? 2 : 0)),
            _ => ("it is no longer what was sent", IpStart + HostRules.ProtocolOffset),
        };
        List<TraceStep> changes = steps.FindAll(step =>
            step.Statement is SetValid or ShiftStack or CopyHeader or ExternCall { Method: "truncate" });
        if (grown == 0 || changes.Count == 0)
        {
            changes = ChangesOf(steps).FindAll(step => !IsChecksumUpdate(step));
            string? field = FieldAt(steps, offset)?.ToString();
            changes = changes.FindLast(step => step.Values.Any(value => value.Name == field)) is { } exact
                ? [exact]
                : changes;
        }

        string size = grown == 0 ? "" : $", which left it {Math.Abs(grown)} bytes {(grown > 0 ? "longer" : "shorter")}";
        string changed = changes.Exists(step => !step.Values.IsEmpty) ? NamesOf(changes) : "it";
        return new(
            Cause.Malformed, end.To, $"{what}, since {since.From} changed {changed}{size}",
            grown > 0 && !end.EndsAtSwitch ? "have the last switch take off what was added"
            : grown == 0 && since != end ? "have the last switch restore that"
            : "keep the headers' types and lengths true to what is sent",
            changes.FirstOrDefault()?.Source);
    }

    private Finding WrongMac(MacAddress mac, HostFacts host, IPAddress? nextHop)
    {
        string what = $"it is addressed to {mac}, and {end.To} has {host.Macs.FirstOrDefault()}";
        Leg since = Since(leg => leg.Frame.AsSpan().StartsWith(end.Frame.AsSpan(0, Ethernet.AddressBytes)));
        return since.Previous is not null ? Rewritten(Cause.WrongMac, what, since, $"{mac}")
            : nextHop is null || host.Addresses.Contains(nextHop)
                ? new(Cause.WrongMac, end.To, what, $"fix the MAC address that {since.From} has for {end.To}")
            : new(
                Cause.WrongMac, end.To, $"{what}; no switch replaced the MAC address of the gateway {nextHop}",
                $"have {end.From} set the destination MAC address",
                end.Making().FindLast(step => step.Decides)?.Source);
    }

    private Finding WrongAddress()
    {
        IPAddress address = DestinationOf(end);
        string what = $"it is for {address}, which {end.To} does not have";
        Leg since = Since(leg => IsGarbled(leg) || DestinationOf(leg).Equals(address));
        return since.Previous is not null
            ? Rewritten(Cause.WrongAddress, what, since, $"{address}")
            : new(Cause.WrongAddress, end.To, what, "translate the address back on the way to it");
    }

    private Finding Rewritten(Cause cause, string what, Leg since, string value)
    {
        List<TraceStep> steps = since.Making();
        List<TraceStep> changes = ChangesOf(steps);
        TraceStep? step = changes.Find(each => each.Values.Any(field => field.Value == value))
            ?? changes.FirstOrDefault();
        string entry = step is null ? "" : new ProgramBlame(inquiry, since.From, steps).EntryOver(steps.IndexOf(step));
        return new(
            cause, end.To, $"{what}; {since.From} wrote that address{entry}",
            entry == "" ? "fix that assignment" : "fix that entry, or its action", step?.Source);
    }

    private Finding StaleChecksum(DiscardReason fault)
    {
        Leg since = Since(leg => HostRules.CheckFrame(leg.Frame) is not null);
        since = way.Skip(way.IndexOf(since)).FirstOrDefault(leg => HostRules.CheckFrame(leg.Frame) == fault) ?? end;
        (Cause cause, string name) = fault switch
        {
            DiscardReason.BadIpChecksum => (Cause.IpChecksum, "IPv4"),
            DiscardReason.BadTcpChecksum => (Cause.TcpChecksum, "TCP"),
            DiscardReason.BadUdpChecksum => (Cause.UdpChecksum, "UDP"),
            _ => (Cause.IcmpChecksum, "ICMP"),
        };
        int ChecksumOf(Leg leg) => ReadUInt16BigEndian(leg.Frame.AsSpan(IpStart + (cause == Cause.IpChecksum
            ? IpHeader.IPv4ChecksumOffset
            : HostRules.HeaderBytesOf(leg.Frame.AsSpan(IpStart)) + probe.ChecksumOffset)));

        string what = $"its {name} checksum is wrong";
        List<TraceStep> changes = ChangesOf(since.Making(), skippedHeaders: 1);
        if (changes.FindLast(step => step.Values.Any(value => value.Value == $"0x{ChecksumOf(since):x4}")
            || (IsChecksumUpdate(step) && step.Values[0].Value == $"{ChecksumOf(since)}")) is { } update)
        {
            return new(
                cause, end.To, $"{what}, as {since.From} computed it",
                "check the checksum's algorithm, and that it lists all fields in their order", update.Source);
        }

        // The time to live is the one field that routers change, and that no transport's checksum covers.
        changes.RemoveAll(step => IsChecksumUpdate(step) || (cause != Cause.IpChecksum
            && step.Values[0].Name.EndsWith("ttl", StringComparison.OrdinalIgnoreCase)));
        return new(
            cause, end.To,
            $"{what}, since {since.From} changed {(changes.Count == 0 ? "it" : NamesOf(changes))} and not the checksum",
            inquiry.DeviceOf(since.From)?.Program?.Pipeline.Architecture == Psa.Name
                ? "update it with an InternetChecksum in the deparser"
            : cause == Cause.IpChecksum ? "call update_checksum for the header"
            : cause == Cause.UdpChecksum ? "call update_checksum_with_payload, or set the checksum to 0"
            : "call update_checksum_with_payload",
            changes.FirstOrDefault()?.Source);
    }
}
