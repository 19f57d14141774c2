using System.Buffers.Binary;
using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;
using Weft.Switch;

namespace Weft.OpenFlow.Agent;

/// <summary>
/// The sessions of a switch. It gives each its turn between batches of frames, notices when one dies, and tells them
/// what happens. Each controller's messages take effect in the order in which it sent them.
/// </summary>
internal sealed class Controllers
{
    /// <summary>Messages of one controller in one turn: a fraction of a millisecond's work.</summary>
    private const int MessagesPerTurn = 64;

    /// <summary>With this much unread, a controller gets no more packet-ins, so that replies still reach it.</summary>
    private const int MaxUnreadForPackets = 1 << 20;

    /// <summary>
    /// Room to report that full tables were emptied. A controller further behind than that is cut off.
    /// </summary>
    private const int MaxUnreadBytes = 256 << 20;

    /// <summary>A silent controller is probed after this long, and given up after three times as long.</summary>
    private const long ProbeInterval = 5 * Time.Second;

    /// <summary>The same for a tool such as ovs-ofctl, which may be idle for longer.</summary>
    private const long ToolProbeInterval = 60 * Time.Second;

    private readonly OpenFlowSwitch device;
    private readonly Requests requests;
    private readonly List<Session> sessions = [];
    private readonly MessageWriter writer = new();
    private byte[] incoming = [];

    /// <summary>The rest of a change to many flows. All other messages wait, so none sees it half done.</summary>
    private IEnumerator<bool>? change;

    public Controllers(OpenFlowSwitch device)
    {
        this.device = device;
        requests = new Requests(device, sessions, port => ReportPort(port, PortReason.Modify));
        device.Datapath.PacketIn = SendPacketIn;
        device.Datapath.Tables.Removed += ReportRemoval;
    }

    public int Established { get; private set; }

    public void Add(Channel channel)
    {
        sessions.Add(new Session(channel, device.Datapath.Now));
        sessions[^1].Send(Handshake.Hello(writer));
    }

    /// <summary>Does a turn's work, and returns when there is more.</summary>
    public long Advance(long now)
    {
        ContinueChange();
        long next = Device.Never;
        for (int index = 0; index < sessions.Count; index++)
        {
            Session session = sessions[index];
            next = Math.Min(next, Serve(session) ? now : Watch(session, now));
            if (session.Channel.IsClosed)
            {
                sessions.RemoveAt(index--);
            }
        }

        return change is null ? next : now;
    }

    public void ReportPort(SwitchPort port, PortReason reason)
    {
        writer.Begin(MessageType.PortStatus).Put8((int)reason).Zeros(7);
        PortRequests.Describe(writer, port, device.DatapathId);
        SendAsyncMessage(AsyncMessage.PortStatus, (int)reason, int.MaxValue);
    }

    private void ContinueChange() => change = change?.MoveNext() == true ? change : null;

    /// <summary>True if the session has more to do at once.</summary>
    private bool Serve(Session session)
    {
        Channel channel = session.Channel;
        for (int turn = 0; turn < MessagesPerTurn; turn++)
        {
            if (change is not null || channel.IsCongested || channel.IsClosed)
            {
                return false;
            }

            if (session.Reply?.MoveNext() == true)
            {
                return true;
            }

            session.Reply = null;
            bool hadEnded = channel.HasEnded;
            if (channel.NextLength() is { } length)
            {
                Receive(session, length);
            }
            else
            {
                if (hadEnded)
                {
                    Close(session, "closed the connection");
                }

                return false;
            }
        }

        return true;
    }

    /// <summary>Probes or gives up a silent controller, and returns when to look again.</summary>
    private long Watch(Session session, long now)
    {
        if (session.Channel.TakeActivity() || change is not null)
        {
            (session.LastHeard, session.IsProbed) = (now, false);
        }

        long interval = session.Channel.IsTool ? ToolProbeInterval : ProbeInterval;
        if (now >= session.LastHeard + (3 * interval) && session.IsProbed)
        {
            Close(session, "does not answer");
        }
        else if (session.Channel.UnreadBytes > MaxUnreadBytes)
        {
            Close(session, "does not read what it is sent");
        }
        else if (now >= session.LastHeard + interval && !session.IsProbed)
        {
            // If this process was stopped for a while, the controller still gets its full time to answer.
            (session.LastHeard, session.IsProbed) = (now - interval, true);
            if (session.IsEstablished)
            {
                session.Send(writer.Begin(MessageType.EchoRequest));
            }
        }

        return session.Channel.IsClosed ? Device.Never : session.LastHeard + ((session.IsProbed ? 3 : 1) * interval);
    }

    private void Receive(Session session, int length)
    {
        int size = Math.Max(length, MessageWriter.HeaderBytes);
        incoming = incoming.Length >= size ? incoming : new byte[2 * size];
        Span<byte> message = incoming.AsSpan(0, size);
        session.Channel.Take(message);
        if (!session.IsEstablished)
        {
            Greet(session, message, length == size);
        }
        else if (length < size)
        {
            // With a bad length the next message cannot be found.
            Refuse(session, message, Refusal.BadLength);
            Close(session, "sent a message that is shorter than its header");
        }
        else
        {
            try
            {
                change = requests.Handle(session, message)?.GetEnumerator();
                ContinueChange();
            }
            catch (RefusalException error)
            {
                Refuse(session, message, error.Refusal);
            }
        }
    }

    private void Greet(Session session, ReadOnlySpan<byte> message, bool isWhole)
    {
        if (!isWhole || !Handshake.Agrees(message))
        {
            session.Channel.Send(Handshake.Refuse(writer, message));
            device.Notify($"{session.Channel.Peer} does not speak OpenFlow 1.3");
            session.Channel.Close();
            return;
        }

        session.Channel.WasEstablished = true;
        CountController(session, 1, "is connected");
    }

    private void Refuse(Session session, ReadOnlySpan<byte> message, Refusal refusal)
    {
        writer.Begin(MessageType.Error, BinaryPrimitives.ReadUInt32BigEndian(message[4..])).Put32((uint)refusal);
        session.Send(writer.Put(message[..Math.Min(message.Length, MessageWriter.MaxBytes - writer.Length)]));
    }

    private void Close(Session session, string why)
    {
        if (!session.Channel.IsClosed)
        {
            session.Channel.Close();
            if (session.IsEstablished)
            {
                CountController(session, -1, why);
            }
        }
    }

    private void CountController(Session session, int difference, string why)
    {
        if (!session.Channel.IsTool)
        {
            Established += difference;
            device.Datapath.IsStandalone = Established == 0 && device.FailMode == FailMode.Standalone;
            device.Notify($"controller {session.Channel.Peer} {why}");
        }
    }

    private bool SendPacketIn(in FlowKey key, ReadOnlySpan<byte> frame, PacketInReason reason, int table, ulong cookie)
    {
        writer.Begin(MessageType.PacketIn).Put32(Reserved.Any).Put16(Math.Min(frame.Length, ushort.MaxValue))
            .Put8((int)reason).Put8(table).Put64(cookie);
        int match = writer.BeginElement(Match.Extensible);
        ReadOnlySpan<MatchField> context = [MatchField.InPort, MatchField.Metadata, MatchField.TunnelId];
        foreach (MatchField field in context)
        {
            if (FieldFormat.Of(field).Get(key) is ulong value and not 0)
            {
                FieldFormat.Of(field).Write(writer, value);
            }
        }

        writer.EndBeforePadding(match).Zeros(2);
        writer.Put(frame[..Math.Min(frame.Length, MessageWriter.MaxBytes - writer.Length)]);
        return SendAsyncMessage(AsyncMessage.PacketIn, (int)reason, MaxUnreadForPackets);
    }

    private void ReportRemoval(Flow flow, RemovalReason reason)
    {
        if (flow.Flags.HasFlag(FlowFlags.SendFlowRemoved))
        {
            writer.Begin(MessageType.FlowRemoved).Put64(flow.Cookie).Put16(flow.Priority).Put8((int)reason)
                .Put8(flow.Table).PutDuration(device.Datapath.Now - flow.Created)
                .Put16(flow.IdleTimeout).Put16(flow.HardTimeout);
            flow.Traffic.Write(writer).Put(flow.Match.Encoded);
            SendAsyncMessage(AsyncMessage.FlowRemoved, (int)reason, int.MaxValue);
        }
    }

    /// <summary>Sends the writer's message to those that want it. False if none got it.</summary>
    private bool SendAsyncMessage(AsyncMessage kind, int reason, int maxUnread)
    {
        bool wasSent = false;
        foreach (Session session in sessions)
        {
            if (session.Wants(kind, reason) && session.Channel.UnreadBytes < maxUnread)
            {
                session.Send(writer);
                wasSent = true;
            }
        }

        return wasSent;
    }
}
