using System.Net;
using System.Net.Sockets;
using Weft.Agent.Gnmi;
using Weft.Agent.P4Runtime;

namespace Weft.Agent.Hosting;

/// <summary>An address, and the switch that answers there.</summary>
/// <param name="Address">Port 0 stands for any that is free.</param>
/// <param name="P4Runtime">Null for an OpenFlow switch.</param>
internal sealed record GrpcListener(
    IPEndPoint Address, P4RuntimeAgent? P4Runtime, GnmiAgent Gnmi, TlsFiles? Tls = null)
{
    /// <summary>
    /// For an address in another network namespace: runs the function that opens the socket in that namespace.
    /// </summary>
    public Func<Func<Socket>, Socket>? Enter { get; init; }

    /// <summary>The large requests that wait to be read.</summary>
    public LargeRequestGate.Backlog Backlog { get; } = new();

    /// <summary>Called when a bug ends a call.</summary>
    public Action<string> Notice { get; init; } = message => Console.Error.WriteLine($"weft: {message}");

    /// <summary>
    /// Called when the server stops accepting connections. A switch that nobody can control should not run on.
    /// </summary>
    public Action<string> Failed { get; init; } = message =>
    {
        Console.Error.WriteLine($"error: {message}");
        Environment.Exit(1);
    };

    /// <summary>Whether other machines could control the switch, or read along, without a certificate.</summary>
    public bool IsExposed => Tls is null && Enter is null && !IPAddress.IsLoopback(Address.Address);
}
