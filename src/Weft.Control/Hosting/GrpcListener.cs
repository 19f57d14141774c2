using System.Net;
using System.Net.Sockets;
using Weft.Control.Gnmi;
using Weft.Control.P4Runtime;

namespace Weft.Control.Hosting;

/// <summary>An address, and the switch that answers there.</summary>
/// <param name="Address">Port 0 stands for any that is free.</param>
/// <param name="P4Runtime">Null for an OpenFlow switch.</param>
internal sealed record GrpcListener(
    IPEndPoint Address, P4RuntimeAgent? P4Runtime, GnmiAgent Gnmi, TlsFiles? Tls = null)
{
    /// <summary>For an address in another network namespace: runs there what opens the socket.</summary>
    public Func<Func<Socket>, Socket>? Enter { get; init; }

    /// <summary>Whether other machines could control the switch, or read along, without a certificate.</summary>
    public bool IsExposed => Tls is null && Enter is null && !IPAddress.IsLoopback(Address.Address);
}
