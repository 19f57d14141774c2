using System.Net;
using System.Net.Sockets;
using Weft.Agent.Commands;
using Weft.Agent.Tests.Hosting;
using Weft.Agent.Tests.P4Runtime;
using Weft.Agent.Thrift;
using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Tests.Thrift;

/// <summary>Gives each test a running switch that serves both P4Runtime and Thrift, and a client of each.</summary>
public abstract class ServedByThrift : ControlledSwitch, IDisposable
{
    private readonly ThriftServer server;

    protected ServedByThrift()
    {
        Target = new Bmv2Switch(Switch.Device) { DeviceId = 7, AllowsSwap = true };
        server = new ThriftServer(Target, new IPEndPoint(IPAddress.Loopback, 0));
        Client = new ThriftClient("127.0.0.1", server.Port);
    }

    internal Bmv2Switch Target { get; }

    internal ThriftClient Client { get; }

    public void Dispose()
    {
        Client.Dispose();
        server.Dispose();
        GC.SuppressFinalize(this);
    }

    // xunit calls only the asynchronous one of two ways to dispose.
    public override ValueTask DisposeAsync()
    {
        Dispose();
        GC.SuppressFinalize(this);
        return base.DisposeAsync();
    }

    internal NetworkStream Connect()
    {
        Socket socket = new(SocketType.Stream, ProtocolType.Tcp)
        {
            ReceiveTimeout = (int)ServedSwitch.WaitTimeout.TotalMilliseconds,
        };
        socket.Connect(IPAddress.Loopback, server.Port);
        return new NetworkStream(socket, ownsSocket: true);
    }

    /// <summary>What <c>weft cli</c> prints for a script, on both its streams.</summary>
    internal (string Output, string Notes) Prompt(string script)
    {
        using StringWriter output = new(), notes = new();
        CommandPrompt.Run(CommandPrompt.Open(Client, null, output, notes), new StringReader(script));
        return (output.ToString(), notes.ToString());
    }
}
