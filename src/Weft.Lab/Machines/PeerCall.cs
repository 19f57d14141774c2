using System.Net.Sockets;
using Weft.IO;
using Weft.Lab.Sessions;
using Weft.Model;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Lab.Machines;

/// <summary>Either end of one request from a machine to another.</summary>
internal sealed class PeerCall : IDisposable
{
    private readonly Socket socket;
    private readonly MachineSpec other;
    private readonly CancellationTokenRegistration[] hangUps;

    /// <param name="stops">Any of them ends the call.</param>
    public PeerCall(Socket socket, MachineSpec other, params CancellationToken[] stops)
    {
        (this.socket, this.other, Connection) = (socket, other, new LabConnection(socket));
        hangUps = [.. stops.Select(stop => stop.Register(Connection.Dispose))];
    }

    public LabConnection Connection { get; }

    /// <summary>The largest IP packet that goes whole to the other machine; null once the call is over.</summary>
    public int? PathMtu
    {
        get
        {
            const int IpMtu = 14;
            try
            {
                byte[] value = new byte[sizeof(int)];
                socket.GetRawSocketOption((int)SocketOptionLevel.IP, IpMtu, value);
                return BitConverter.ToInt32(value);
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                return null;
            }
        }
    }

    public void Answer(params IEnumerable<string> words) => Connection.SendWords(MessageKind.Output, words);

    /// <exception cref="InputException">The request was refused.</exception>
    /// <exception cref="IOException">The machine has gone.</exception>
    public string[] AwaitAnswer() => Connection.Receive() switch
    {
        (MessageKind.Output, byte[] body) => body is [] ? [] : LabConnection.Words(body),
        (MessageKind.Error, byte[] body) =>
            throw new InputException($"machine {other.Name}: {TextTable.Printable(LabConnection.Words(body)[0])}"),
        _ => throw new IOException($"machine {other.Name} has stopped answering"),
    };

    /// <summary>Returns when either end hangs up, or the other machine is gone.</summary>
    public void AwaitEnd() => Connection.Receive();

    public void Dispose()
    {
        Array.ForEach(hangUps, hangUp => hangUp.Dispose());
        Connection.Dispose();
    }
}
