using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Network;

/// <summary>A host or a switch, as its links see it.</summary>
internal abstract class Node
{
    /// <summary>False while something outside the network, such as a host's interface, keeps its links down.</summary>
    public virtual bool HasCarrier => true;

    /// <summary>Gives a port the wire on which it sends.</summary>
    public abstract void Plug(int port, Wire wire);

    /// <summary>
    /// Takes the frame after <see cref="Device.Headroom"/> bytes of a buffer, which it may overwrite.
    /// </summary>
    public abstract void Receive(int port, Span<byte> buffer);

    /// <summary>The port's wire has finished sending, or has gone down or come up.</summary>
    public abstract void WireChanged(int port);

    /// <summary>The port's wire has a new shape.</summary>
    /// <param name="retime">Turns a time at which something would have been sent into that at the new rate.</param>
    public abstract void WireReshaped(int port, LinkShape before, Func<long, long> retime);
}
