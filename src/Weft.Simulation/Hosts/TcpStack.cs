using Weft.Packets;
using static Weft.Simulation.Hosts.Frames;

namespace Weft.Simulation.Hosts;

/// <summary>A transfer of some bytes over a connection of its own. Times are on the virtual clock.</summary>
internal sealed class TcpFlow(long bytes, long startedAt)
{
    public long Bytes { get; } = bytes;

    public long StartedAt { get; } = startedAt;

    /// <summary>When the last byte was acknowledged; null until then, and for ever if the sender gave up.</summary>
    public long? FinishedAt { get; set; }

    public bool HasEnded { get; set; }

    public long BytesAcknowledged { get; set; }

    public int Retransmissions { get; set; }

    public int Timeouts { get; set; }
}

internal readonly record struct TcpAddress(uint Peer, ushort PeerPort, ushort OwnPort);

/// <summary>One end of a connection.</summary>
internal abstract class TcpEnd(SimulatedHost host, TcpAddress address)
{
    protected SimulatedHost Host { get; } = host;

    /// <summary>The sequence number of the first byte after the SYN.</summary>
    protected uint First { get; } = (uint)host.Random.Next();

    public abstract void Receive(TcpSegment segment);

    protected void Send(
        TcpControl flags, uint sequence, uint acknowledged, ReadOnlySpan<byte> options = default, int payload = 0) =>
        Host.Tcp.Send(address, flags, sequence, acknowledged, options, payload);

    protected void Forget() => Host.Tcp.Forget(address);
}

/// <summary>
/// A host's TCP. It accepts every connection to <see cref="ServerPort"/>, and takes what that carries.
/// </summary>
internal sealed class TcpStack(SimulatedHost host)
{
    public const ushort ServerPort = 5201;

    // Linux's range of ports for clients.
    private const int FirstClientPort = 32768, ClientPorts = 28232;

    private readonly Dictionary<TcpAddress, TcpEnd> connections = [];
    private readonly Queue<TcpSender> waiting = new();
    private int nextPort = (int)host.Random.Below(ClientPorts);

    public int OpenConnections => connections.Count;

    /// <summary>
    /// Opens a connection, sends that many zeros, and closes it. If no port is free the flow fails at once.
    /// </summary>
    public TcpFlow Transfer(uint destination, long bytes)
    {
        TcpFlow flow = new(bytes, host.Clock.Now);
        for (int tries = 0; tries < ClientPorts; tries++)
        {
            nextPort = (nextPort + 1) % ClientPorts;
            TcpAddress address = new(destination, ServerPort, (ushort)(FirstClientPort + nextPort));
            if (!connections.ContainsKey(address))
            {
                connections[address] = new TcpSender(host, address, flow);
                return flow;
            }
        }

        flow.HasEnded = true;
        return flow;
    }

    /// <summary>False if the segment is malformed.</summary>
    public bool Receive(uint source, ReadOnlySpan<byte> message)
    {
        TcpSegment segment = new(message);
        if (!segment.IsWellFormed)
        {
            return false;
        }

        TcpAddress address = new(source, segment.SourcePort, segment.DestinationPort);
        if (connections.TryGetValue(address, out TcpEnd? end))
        {
            end.Receive(segment);
        }
        else if (address.OwnPort == ServerPort && segment.Has(TcpControl.Syn) && !segment.Has(TcpControl.Ack))
        {
            (connections[address] = new TcpReceiver(host, address, segment.Sequence + 1)).Receive(segment);
        }
        else if (segment.Has(TcpControl.Syn) && !segment.Has(TcpControl.Ack))
        {
            Send(address, TcpControl.Reset | TcpControl.Ack, 0, segment.Sequence + 1, [], 0);
        }
        else if (!segment.Has(TcpControl.Reset))
        {
            Send(address, TcpControl.Reset, segment.Acknowledged, 0, [], 0);
        }

        return true;
    }

    /// <summary>
    /// Connections share a busy interface round-robin, a segment each. So, as with Linux's TCP small queues, a host
    /// loses none of its own data.
    /// </summary>
    public void Offer(TcpSender sender)
    {
        if (!sender.IsWaiting)
        {
            sender.IsWaiting = true;
            waiting.Enqueue(sender);
        }

        Resume();
    }

    public void Resume()
    {
        while (!host.IsBusy && waiting.TryDequeue(out TcpSender? sender))
        {
            if (sender.IsWaiting = sender.SendNext())
            {
                waiting.Enqueue(sender);
            }
        }
    }

    public void Forget(TcpAddress address) => connections.Remove(address);

    public void Send(
        TcpAddress address, TcpControl flags, uint sequence, uint acknowledged, ReadOnlySpan<byte> options, int payload)
    {
        int headerBytes = TcpSegment.HeaderBytes + options.Length;
        Span<byte> message = host.NewMessage(headerBytes + payload, zeros: payload);
        Put16(message, 0, address.OwnPort);
        Put16(message, 2, address.PeerPort);
        Put32(message, 4, sequence);
        Put32(message, 8, acknowledged);
        (message[12], message[13]) = ((byte)(headerBytes << 2), (byte)flags);
        Put16(message, 14, ushort.MaxValue);
        options.CopyTo(message[TcpSegment.HeaderBytes..]);
        host.Send(address.Peer, IPProtocol.Tcp, message, TcpHeader.ChecksumOffset);
    }
}
