using System.Net.Sockets;

namespace Weft.Control.Thrift;

internal static class Acceptor
{
    /// <summary>Waits for the next connection; null once the listener is closed.</summary>
    public static Socket? Next(Socket listener, Func<bool> isClosed)
    {
        while (!isClosed())
        {
            try
            {
                return listener.Accept();
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // Closed, or out of descriptors, which only time can mend.
                Thread.Sleep(50);
            }
        }

        return null;
    }
}
