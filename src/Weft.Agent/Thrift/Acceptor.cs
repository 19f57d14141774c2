using System.Net.Sockets;

namespace Weft.Agent.Thrift;

internal static class Acceptor
{
    /// <summary>Waits for the next connection; null once the listener is closed.</summary>
    public static Socket? Next(Socket listener, Func<bool> isClosed)
    {
        for (bool hasFailed = false; !isClosed(); hasFailed = true)
        {
            try
            {
                return listener.Accept();
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // Closed, or out of descriptors, which only time can mend.
                Thread.Sleep(50);
                if (!hasFailed && !isClosed())
                {
                    BackgroundWork.Report("accepting a connection", error);
                }
            }
        }

        return null;
    }

    /// <summary>Takes connections on a thread of its own, which ends only when the listener is closed.</summary>
    /// <param name="name">Of the service, for the thread and for messages.</param>
    /// <param name="admit">Takes over a connection. If it fails, the connection is closed.</param>
    /// <param name="log">Null for standard error.</param>
    public static void Start(
        string name, Socket listener, Func<bool> isClosed, Action<Socket> admit, TextWriter? log = null)
    {
        new Thread(Run) { IsBackground = true, Name = name }.Start();

        void Run()
        {
            while (Next(listener, isClosed) is { } socket)
            {
                try
                {
                    admit(socket);
                }
                catch (Exception error)
                {
                    BackgroundWork.Report($"taking a {name} connection", error, log);
                    socket.Dispose();
                }
            }
        }
    }
}
