using System.Net;
using System.Net.Sockets;

namespace Weft.IO;

/// <summary>A socket that takes connections until it is disposed, whatever goes wrong with single ones.</summary>
/// <param name="socket">It listens already.</param>
internal sealed class Listener(Socket socket) : IDisposable
{
    private volatile bool isClosed;

    /// <summary>With the port that Linux chose, if it was asked to.</summary>
    public EndPoint Address { get; } = socket.LocalEndPoint!;

    /// <param name="purpose">Completes "cannot ...", as in "serve Thrift on 127.0.0.1:9090".</param>
    /// <exception cref="InputException">The address is taken, or is not this machine's.</exception>
    public static Listener Open(EndPoint address, string purpose)
    {
        Socket? socket = null;
        try
        {
            socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
            socket.Bind(address);
            socket.Listen();
            return new Listener(socket);
        }
        catch (SocketException error)
        {
            socket?.Dispose();
            throw new InputException($"cannot {purpose}: {error.Message}", error);
        }
    }

    /// <summary>Waits for the next connection; null once the listener is disposed.</summary>
    public Socket? Accept()
    {
        for (bool hasFailed = false; !isClosed; hasFailed = true)
        {
            try
            {
                return socket.Accept();
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                if (!hasFailed && !isClosed)
                {
                    BackgroundWork.Report($"accepting a connection on {Address}", error);
                }

                // The process may be out of descriptors, and trying again at once would spin.
                Thread.Sleep(isClosed ? 0 : 50);
            }
        }

        return null;
    }

    /// <summary>Takes connections on a thread of its own.</summary>
    /// <param name="name">The service's name, for the thread and for messages.</param>
    /// <param name="admit">Takes over a connection. If it fails, the connection is closed.</param>
    /// <param name="log">Null for standard error.</param>
    public void Start(string name, Action<Socket> admit, TextWriter? log = null)
    {
        new Thread(Run) { IsBackground = true, Name = name }.Start();

        void Run()
        {
            while (Accept() is { } connection)
            {
                try
                {
                    admit(connection);
                }
                catch (Exception error)
                {
                    BackgroundWork.Report($"taking a {name} connection", error, log);
                    connection.Dispose();
                }
            }
        }
    }

    public void Dispose()
    {
        isClosed = true;
        socket.Dispose();
    }
}
