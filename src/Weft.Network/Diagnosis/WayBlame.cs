using Weft.Packets;
using Weft.Switch;
using Weft.Switch.Tracing;

namespace Weft.Network.Diagnosis;

/// <summary>Says why a frame never reached its goal, from the last leg of its way.</summary>
internal sealed class WayBlame(Inquiry inquiry, ProbePacket probe, Distances distances)
{
    private readonly string goal = distances.Goal;

    public static Finding LinkDown(NetworkModel network, Wire wire)
    {
        (string from, string to) = (wire.From.Node, wire.To.Node);
        string link = $"the link between {from} and {to}";
        return wire.Link.IsCut ? new(Cause.LinkDown, from, $"{link} is cut", $"restore it with 'link {from} {to} up'")
            : network.HasFailed(wire.Link)
                ? new(Cause.LinkDown, from, $"a switch at {link} is down", "bring it back with 'switch NAME up'")
            : new(
                Cause.LinkDown, from, $"{link} has no carrier",
                $"bring up the interface of {(wire.Sender.HasCarrier ? to : from)}");
    }

    public Finding Explain(Leg end)
    {
        if (!end.HasArrived)
        {
            return OnLink(end);
        }

        List<Leg> way = end.Way();
        if (end.HasLooped)
        {
            IEnumerable<string> round = way.SkipWhile(leg => leg.Wire != end.Wire).Select(leg => leg.To).Distinct();
            Finding turn = WrongTurn(way);
            return turn with
            {
                Cause = Cause.Loop,
                Reason = $"it goes round a loop through {string.Join(", ", round)}, since {turn.Reason}",
            };
        }

        if (!end.EndsAtSwitch)
        {
            return inquiry.IsHost(end.To) ? WrongTurn(way) : new(
                Cause.Untraced, end.From, $"it left for {end.To}, which is on another machine",
                "run 'weft lab trace' there");
        }

        // In a dead end, what the last switch did is beside the point.
        Leg nearest = way.MinBy(leg => distances[leg.To])!;
        bool isDeadEnd = nearest.To != end.To
            && !new Distances(inquiry.Network.Links.Where(link => !link.Spec.Touches(nearest.To)), goal).Reach(end.To);
        if (isDeadEnd)
        {
            return WrongTurn(way);
        }

        Finding finding = AtSwitch(end);
        return finding.Cause is Cause.ParserError or Cause.HeaderNotParsed or Cause.TableMiss or Cause.NoEgressPort
            or Cause.Dropped or Cause.NoSuchPort
            ? new FrameBlame(inquiry, probe, end).OnTheWay(finding) ?? finding
            : finding;
    }

    private static Finding FullQueue(string node, string reason) =>
        new(Cause.QueueFull, node, reason, "send less over that link, or raise its 'rate' or 'queue'");

    private static Finding Untraced(Leg end, P4Device? device) =>
        device is null ? new(
            Cause.Untraced, end.To, $"{end.To} is an OpenFlow switch, and did not send it on",
            "look at its flows with 'ovs-ofctl dump-flows'")
        : device.Program is null
            ? new(Cause.NoProgram, end.To, $"{end.To} has no program", "give it one, or have a controller send one")
        : device.Ports[end.Wire.To.Port] is { IsEnabled: false }
            ? new(Cause.LinkDown, end.To, $"port {end.Wire.To.Port} of {end.To} is disabled", "enable it")
        : new(
            Cause.Untraced, end.To, $"{end.To} took it as a control frame, of ether type "
            + $"0x{Ethernet.TypeOf(end.Frame):x4}", "give it another destination or ether type");

    private Finding OnLink(Leg end)
    {
        string link = $"the link from {end.From} to {end.To}";
        return end.Loss switch
        {
            LossReason.LinkDown => inquiry.Ask(() => LinkDown(inquiry.Network, end.Wire)),
            LossReason.Random => new(
                Cause.RandomLoss, end.From, $"{link} loses {100 * end.Wire.Shape.Loss:0.###}% of all frames",
                "ask again, or lower its 'loss'"),
            LossReason.BadLength => new(
                Cause.TooLong, end.From, $"its {end.Frame.Length} bytes do not fit {link}, whose MTU is "
                + $"{end.Wire.Link.Mtu}", "raise the link's 'mtu', or send less"),
            LossReason.QueueFull => FullQueue(end.From, $"the queue of {link} is full"),
            LossReason.InputFull => new(
                Cause.QueueFull, end.To, $"{end.To} gets frames faster than its packet rate, and its input is full",
                "send less through that switch, or raise its 'packet-rate'"),
            LossReason.Overload => new(
                Cause.Loop, end.From, "too many frames are on the links", "look for a loop round which switches flood"),
            _ => FullQueue(end.From, $"it is still on {link}, which is slow or busy"),
        };
    }

    /// <summary>Blames the switch at which the frame was nearest to its goal.</summary>
    private Finding WrongTurn(List<Leg> way)
    {
        if (way.Skip(1).MinBy(leg => distances[leg.From]) is not { } turn)
        {
            return new(
                Cause.NoRoute, way[0].From, $"{way[0].From} sent it to {way[0].To}, which does not forward it",
                $"fix the routes of {way[0].From}");
        }

        string sent = $"{turn.From} sent it to port {turn.Wire.From.Port}, which leads to {turn.To}";
        return turn.Making() is [_, ..] steps
            ? new ProgramBlame(inquiry, turn.From, steps).WrongPort(Cause.WrongPort, sent, Onward(turn.From))
            : new(Cause.WrongPort, turn.From, sent, Onward(turn.From));
    }

    private string Onward(string node) => distances.Onward(node).FirstOrDefault() is { } wire
        ? $"use port {wire.From.Port}, which leads {(wire.To.Node == goal ? "to" : "towards")} {goal}"
        : $"use a port that leads to {goal}";

    private Finding AtSwitch(Leg end)
    {
        P4Device? device = inquiry.DeviceOf(end.To);
        if (device is null || end.Steps.Count == 0)
        {
            return Untraced(end, device);
        }

        int[] onward = [.. distances.Onward(end.To).Select(wire => wire.From.Port)];
        List<TraceStep> copies = end.Steps.FindAll(step => step.Kind == TraceKind.Copy);
        int copy = copies.Find(step => onward.Contains(step.Port!.Value))?.Copy ?? 0;
        TraceStep last = end.Steps.FindLast(step => step.Copy == copy)!;
        ProgramBlame program = new(inquiry, end.To, end.StepsUpTo(last));
        Wire? wire = inquiry.Network.Links.SelectMany(link => link.Wires)
            .FirstOrDefault(each => each.From.Node == end.To && each.From.Port == last.Port);
        return last switch
        {
            { Reason: DropReason.PortDown } when wire is { IsUp: false }
                && inquiry.Ask(() => LinkDown(inquiry.Network, wire)) is var down =>
                down with { Advice = $"{down.Advice}, or {Onward(end.To)}", Source = last.Source },
            { Reason: DropReason.QueueFull } => FullQueue(end.To, last.Result!),
            { Kind: TraceKind.Queue } => FullQueue(end.To, $"it still waits in the queue of port {last.Port}"),
            { Reason: DropReason.TooLong } when wire is not null => new(
                Cause.TooLong, end.To, $"{last.Result}, which is {wire.Link.Mtu}",
                $"raise the 'mtu' of the link to {wire.To.Node}, or send less"),
            { Reason: DropReason.TooShort } => FrameBlame.OfHeaders(end.To, end.StepsUpTo(last))
                ?? new(Cause.HeaderNotEmitted, end.To, last.Result!, "have the deparser emit an Ethernet header"),
            { Reason: DropReason.NoSuchPort } => program.WrongPort(
                Cause.NoSuchPort, $"{end.To} sent it to port {last.Port}, which it does not have", Onward(end.To)),
            { Reason: DropReason.NoController } => program.ToController("none is connected", "start one"),
            { Kind: TraceKind.Drop } => program.Drop(),
            { Kind: TraceKind.Send } when last.Port == device.Options.CpuPort => program.ToController(
                "that did not send it on", "ask again if the controller has now added entries, or look at its log"),
            _ when copies.Count > 0 && copy == 0 && last.Kind != TraceKind.Send => program.MissingCopy(
                [.. copies.Select(step => step.Port!.Value)], Onward(end.To)),
            _ => new(Cause.Loop, end.To, "its copies are too many to follow", "look for a loop round which they flood"),
        };
    }
}
