using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Agent;

/// <summary>Answers multipart requests. A request is checked at once, and answered a slice in each turn.</summary>
internal sealed class Statistics(OpenFlowSwitch device)
{
    /// <summary>What a switch says of a counter that it does not keep.</summary>
    private const ulong NotCounted = ulong.MaxValue;

    private readonly Datapath datapath = device.Datapath;

    public IEnumerable<bool> Answer(Session session, uint xid, MessageReader body)
    {
        (MultipartType type, int flags, _) = ((MultipartType)body.Read16(), body.Read16(), body.Read32());
        ThrowIf(type == MultipartType.Experimenter, Refusal.BadExperimenter);
        ThrowIf(type > MultipartType.PortDescription, Refusal.BadMultipartType);
        if (type == MultipartType.TableFeatures && body.HasMore)
        {
            session.RefuseIfSlave();
            throw new RefusalException(Refusal.TableFeaturesAreFixed);
        }

        // No other request is a list, so none needs a second part.
        ThrowIf((flags & MultipartReply.More) != 0, Refusal.MultipartOverflow);
        MultipartReply reply = new(session, type, xid);
        MessageWriter entry = reply.Entry;
        IEnumerable<int> tables = Enumerable.Range(0, FlowTables.Count);
        IEnumerable<bool> slices = type switch
        {
            MultipartType.Description => reply.After([], () => Features.DescribeSwitch(entry, device)),
            MultipartType.Flow => ListFlows(reply, ReadFilter(ref body)),
            MultipartType.Aggregate => SumFlows(reply, ReadFilter(ref body)),
            MultipartType.Table => reply.Of(tables, table => WriteTable(entry, table)),
            MultipartType.PortStatistics => reply.Of(
                PortRequests.Select(datapath.Ports, ReadId(ref body), Refusal.BadPort), port => WritePort(entry, port)),
            MultipartType.Queue => ListQueues(reply, body.Read32(), body.Read32()),
            MultipartType.Group => reply.Of(
                GroupsFor(ReadId(ref body)), group => WriteGroup(entry, group), lengthAt: 0),
            MultipartType.GroupDescription => reply.Of(
                datapath.Groups.All,
                group => entry.Put16(0).Put8((int)group.Type).Zeros(1).Put32(group.Id).Put(group.Encoded),
                lengthAt: 0),
            MultipartType.GroupFeatures => reply.After([], () => Features.DescribeGroups(entry)),
            MultipartType.Meter => reply.Of(
                MetersFor(ReadId(ref body)), meter => WriteMeter(entry, meter), lengthAt: 4),
            MultipartType.MeterConfig => reply.Of(
                MetersFor(ReadId(ref body)),
                meter => entry.Put16(0).Put16((int)meter.Flags).Put32(meter.Id).Put(meter.Encoded),
                lengthAt: 0),
            MultipartType.MeterFeatures => reply.After([], () => Features.DescribeMeters(entry)),
            MultipartType.TableFeatures => reply.Of(tables, table => Features.DescribeTable(entry, table), lengthAt: 0),
            _ => reply.Of(datapath.Ports.All, port => PortRequests.Describe(entry, port, device.DatapathId)),
        };
        body.End();
        return slices;
    }

    /// <summary>The number of a port, group or meter, and its padding.</summary>
    private static uint ReadId(ref MessageReader body) => (uint)(body.Read64() >> 32);

    private static FlowFilter ReadFilter(ref MessageReader body)
    {
        (int table, uint port, uint group) = ((int)(body.Read32() >> 24), body.Read32(), ReadId(ref body));
        (ulong cookie, ulong cookieMask) = (body.Read64(), body.Read64());
        Match match = Match.Read(ref body);
        ThrowIf(table is >= FlowTables.Count and not Reserved.AllTables, Refusal.BadRequestTable);
        return new FlowFilter(table, match, cookie, cookieMask) { OutPort = port, OutGroup = group };
    }

    private Group[] GroupsFor(uint id) =>
        id == Reserved.AllGroups ? datapath.Groups.All : datapath.Groups.Find(id) is { } group ? [group] : [];

    private Meter[] MetersFor(uint id) =>
        id == Reserved.Any ? datapath.Meters.All : datapath.Meters.Find(id) is { } meter ? [meter] : [];

    private IEnumerable<bool> ListFlows(MultipartReply reply, FlowFilter filter) =>
        reply.After(filter.Visit(datapath.Tables, flow =>
        {
            reply.Entry.Put16(0).Put8(flow.Table).Zeros(1).PutDuration(datapath.Now - flow.Created)
                .Put16(flow.Priority).Put16(flow.IdleTimeout).Put16(flow.HardTimeout).Put16((int)flow.Flags).Zeros(4)
                .Put64(flow.Cookie);
            flow.Traffic.Write(reply.Entry).Put(flow.Match.Encoded).Put(flow.Instructions.Encoded);
            reply.EndEntry(lengthAt: 0);
        }));

    private IEnumerable<bool> SumFlows(MultipartReply reply, FlowFilter filter)
    {
        (long packets, long bytes, uint flows) = (0, 0, 0);
        return reply.After(
            filter.Visit(datapath.Tables, flow =>
                (packets, bytes, flows) = (packets + flow.Traffic.Packets, bytes + flow.Traffic.Bytes, flows + 1)),
            () => reply.Entry.PutCount(packets).PutCount(bytes).Put32(flows).Zeros(4));
    }

    private IEnumerable<bool> ListQueues(MultipartReply reply, uint portNumber, uint queueNumber)
    {
        ImmutableArray<SwitchPort> ports = PortRequests.Select(datapath.Ports, portNumber, Refusal.BadQueuePort);
        ThrowIf(queueNumber is >= SwitchPort.QueueCount and not Reserved.Any, Refusal.BadQueue);
        IEnumerable<int> numbers =
            queueNumber == Reserved.Any ? Enumerable.Range(0, SwitchPort.QueueCount) : [(int)queueNumber];
        return reply.Of(ports.SelectMany(port => numbers.Select(number => (Port: port, Number: number))), each =>
        {
            PortQueue queue = each.Port.Queues[each.Number];
            reply.Entry.Put32((uint)each.Port.Link.Number).Put32((uint)each.Number)
                .PutCount(queue.Sent.Bytes).PutCount(queue.Sent.Packets).PutCount(queue.Overruns)
                .PutDuration(datapath.Now - each.Port.Created);
        });
    }

    private void WriteTable(MessageWriter entry, int number)
    {
        FlowTable? table = datapath.Tables.Used(number);
        entry.Put8(number).Zeros(3).Put32((uint)(table?.Count ?? 0))
            .PutCount(table?.Lookups ?? 0).PutCount(table?.Lookups - table?.Misses ?? 0);
    }

    private void WritePort(MessageWriter entry, SwitchPort port)
    {
        entry.Put32((uint)port.Link.Number).Zeros(4)
            .PutCount(port.Link.FramesIn).PutCount(port.Link.FramesOut)
            .PutCount(port.Link.BytesIn).PutCount(port.Link.BytesOut)
            .PutCount(port.DroppedIn).PutCount(port.DroppedOut);

        // Errors of the wire, which Linux deals with before the switch sees a frame.
        for (int counter = 0; counter < 6; counter++)
        {
            entry.Put64(NotCounted);
        }

        entry.PutDuration(datapath.Now - port.Created);
    }

    private void WriteGroup(MessageWriter entry, Group group)
    {
        entry.Zeros(4).Put32(group.Id).Put32((uint)(group.Flows + group.Parents)).Zeros(4);
        group.Traffic.Write(entry).PutDuration(datapath.Now - group.Created);
        Array.ForEach(group.Buckets, bucket => bucket.Traffic.Write(entry));
    }

    private void WriteMeter(MessageWriter entry, Meter meter)
    {
        entry.Put32(meter.Id).Zeros(8).Put32((uint)meter.Flows);
        meter.Traffic.Write(entry).PutDuration(datapath.Now - meter.Created);
        Array.ForEach(meter.Bands, band => band.Traffic.Write(entry));
    }
}
