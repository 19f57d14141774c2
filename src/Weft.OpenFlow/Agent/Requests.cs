using System.Buffers.Binary;
using Weft.OpenFlow.Frames;
using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;
using Weft.Packets;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Agent;

/// <summary>Acts on a controller's messages, and answers those that ask something.</summary>
/// <param name="sessions">All of the switch's, which share one master.</param>
internal sealed class Requests(OpenFlowSwitch device, List<Session> sessions, Action<SwitchPort> reportPort)
{
    /// <summary>Statistics of flows, tables, ports, groups and queues.</summary>
    private const uint Capabilities = 0b100_1111;

    private const int DropFragments = 1;

    /// <summary>
    /// Above this only "all of it" is valid, and 65534, with which ovs-ofctl's users start a monitor.
    /// </summary>
    private const int MaxSendLength = 0xFFE5;

    private readonly Datapath datapath = device.Datapath;
    private readonly MessageWriter writer = new();
    private readonly TableChanges changes = new(device.Datapath);
    private readonly Statistics statistics = new(device);
    private int missSendLength = 128;
    private ulong? generation;

    /// <summary>Returns the slices of a change that may be too long for one turn; null if all is done.</summary>
    /// <exception cref="RefusalException">The message is wrong.</exception>
    public IEnumerable<bool>? Handle(Session session, ReadOnlySpan<byte> message)
    {
        MessageType type = (MessageType)message[1];
        uint xid = BinaryPrimitives.ReadUInt32BigEndian(message[4..]);
        MessageReader body = new(message[MessageWriter.HeaderBytes..], Refusal.BadLength);
        if (type is MessageType.Hello or MessageType.Error)
        {
            // An error in answer to an error could go on for ever.
            return null;
        }

        ThrowIf(message[0] != MessageWriter.Version, Refusal.BadVersion);
        if (type is (>= MessageType.PacketOut and <= MessageType.TableMod) or MessageType.MeterMod)
        {
            session.RefuseIfSlave();
        }

        switch (type)
        {
            case MessageType.FlowMod:
                return changes.ChangeFlows(body);
            case MessageType.GroupMod:
                return changes.ChangeGroup(body);
            case MessageType.MeterMod:
                return changes.ChangeMeter(body);
            case MessageType.TableMod:
                TableChanges.ChangeTable(body);
                break;
            case MessageType.PortMod:
                PortRequests.Change(device, body, reportPort);
                break;
            case MessageType.PacketOut:
                SendPacket(body);
                break;
            case MessageType.SetConfig:
                SetConfig(session, body);
                break;
            case MessageType.SetAsync:
                SetAsync(session, body);
                break;
            case MessageType.MultipartRequest:
                session.Reply = statistics.Answer(session, xid, body).GetEnumerator();
                break;
            case MessageType.Experimenter:
                body.Take(8);
                throw new RefusalException(Refusal.BadExperimenter);
            case not MessageType.EchoReply:
                // Each of the remaining requests is followed by its reply in the list of types.
                writer.Begin(type + 1, xid);
                Answer(session, type, body);
                session.Send(writer);
                break;
        }

        return null;
    }

    private static void SetAsync(Session session, MessageReader body)
    {
        ThrowIf(body.Rest.Length != sizeof(uint) * session.AsyncMasks.Length, Refusal.BadLength);
        foreach (ref uint mask in session.AsyncMasks.AsSpan())
        {
            mask = body.Read32();
        }
    }

    private void Answer(Session session, MessageType type, MessageReader body)
    {
        switch (type)
        {
            case MessageType.EchoRequest:
                writer.Put(body.Take(body.Rest.Length));
                break;
            case MessageType.FeaturesRequest:
                writer.Put64(device.DatapathId).Put32(0).Put8(FlowTables.Count).Zeros(3).Put32(Capabilities).Zeros(4);
                break;
            case MessageType.GetConfigRequest:
                writer.Put16(datapath.DropsFragments ? DropFragments : 0).Put16(missSendLength);
                break;
            case MessageType.GetAsyncRequest:
                Array.ForEach(session.AsyncMasks, mask => writer.Put32(mask));
                break;
            case MessageType.QueueGetConfigRequest:
                PortRequests.DescribeQueues(writer, datapath.Ports, ref body);
                break;
            case MessageType.RoleRequest:
                ChangeRole(session, ref body);
                break;
            case not MessageType.BarrierRequest:
                throw new RefusalException(Refusal.BadMessageType);
        }

        body.End();
    }

    private void SetConfig(Session session, MessageReader body)
    {
        (int flags, int length) = (body.Read16(), body.Read16());
        body.End();
        ThrowIf(flags > DropFragments, Refusal.BadConfigFlags);
        ThrowIf(length is > MaxSendLength and < ushort.MaxValue - 1, Refusal.BadConfigLength);
        session.RefuseIfSlave();
        (datapath.DropsFragments, missSendLength) = (flags == DropFragments, length);
    }

    private void ChangeRole(Session session, ref MessageReader body)
    {
        (Role role, _, ulong offered) = ((Role)body.Read32(), body.Read32(), body.Read64());
        body.End();
        ThrowIf(role > Role.Slave, Refusal.BadRole);
        if (role is Role.Master or Role.Slave)
        {
            // Generations wrap round, so the distance decides.
            ThrowIf(generation is { } current && (long)(offered - current) < 0, Refusal.StaleGeneration);
            generation = offered;
        }

        if (role == Role.Master && sessions.Find(other => other.Role == Role.Master) is { } deposed)
        {
            deposed.Role = Role.Slave;
        }

        session.Role = role == Role.NoChange ? session.Role : role;
        writer.Put32((uint)session.Role).Zeros(4).Put64(generation ?? ulong.MaxValue);
    }

    private void SendPacket(MessageReader body)
    {
        (uint buffer, uint inPort, int length) = (body.Read32(), body.Read32(), body.Read16());
        body.Take(6);
        FlowAction[] actions = FlowAction.ReadList(body.Take(length), datapath.Groups, isPacketOut: true);
        ThrowIf(buffer != Reserved.Any, Refusal.UnknownBuffer);

        // The specification has no place for "any" here, but controllers that grew up with OpenFlow 1.0 send it.
        bool isFromController = inPort is Reserved.ControllerPort or Reserved.Any;
        ThrowIf(!isFromController && datapath.Ports[inPort] is null, Refusal.BadPort);
        ThrowIf(body.Rest.Length < Ethernet.HeaderBytes, Refusal.BadPacket);
        datapath.Inject(inPort, body.Rest, actions);
    }
}
