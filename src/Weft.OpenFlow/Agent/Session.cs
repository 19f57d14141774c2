using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Agent;

internal enum Role : uint { NoChange, Equal, Master, Slave }

/// <summary>OpenFlow's asynchronous messages, in the order of their masks.</summary>
internal enum AsyncMessage { PacketIn, PortStatus, FlowRemoved }

/// <summary>What a switch knows of one controller.</summary>
internal sealed class Session(Channel channel, long now)
{
    public Channel Channel { get; } = channel;

    public bool IsEstablished => Channel.WasEstablished;

    public Role Role { get; set; } = Role.Equal;

    /// <summary>
    /// For each message type, the reasons that the controller wants as master or equal, and then those as slave.
    /// By default a slave gets only port status, and no controller gets packet-ins for an invalid TTL.
    /// </summary>
    public uint[] AsyncMasks { get; } = [0b011, 0, 0b111, 0b111, 0b1111, 0];

    public long LastHeard { get; set; } = now;

    /// <summary>Whether it has been sent an echo request since then.</summary>
    public bool IsProbed { get; set; }

    /// <summary>
    /// The rest of a long reply. Its later messages wait for that, which is all that a barrier needs.
    /// </summary>
    public IEnumerator<bool>? Reply { get; set; }

    public bool Wants(AsyncMessage kind, int reason) =>
        IsEstablished && (AsyncMasks[(2 * (int)kind) + (Role == Role.Slave ? 1 : 0)] & (1 << reason)) != 0;

    public void Send(MessageWriter message) => Channel.Send(message.Finish());

    public void RefuseIfSlave() => RefusalException.ThrowIf(Role == Role.Slave, Refusal.IsSlave);
}
