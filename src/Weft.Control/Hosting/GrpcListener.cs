using System.Net;
using Weft.Control.Gnmi;
using Weft.Control.P4Runtime;

namespace Weft.Control.Hosting;

/// <summary>An address, and the switch that answers there.</summary>
/// <param name="Address">Port 0 stands for any that is free.</param>
internal sealed record GrpcListener(IPEndPoint Address, P4RuntimeAgent P4Runtime, GnmiAgent Gnmi, TlsFiles? Tls = null)
{
    /// <summary>Whether other machines could control the switch, or read along, without a certificate.</summary>
    public bool IsExposed => Tls is null && !IPAddress.IsLoopback(Address.Address);
}
