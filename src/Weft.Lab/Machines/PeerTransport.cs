using System.IO.Hashing;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Weft.IO;
using Weft.Lab.Sessions;
using Weft.Network.Topologies;

namespace Weft.Lab.Machines;

/// <summary>
/// Carries requests between the machines of a lab, each on a TCP connection of its own. It takes them only from those
/// machines' addresses, and only if they have the same topology.
/// </summary>
internal sealed class PeerTransport : IDisposable
{
    public const string Version = "weft machines 1";

    /// <summary>A machine that leaves this many probes unanswered, a second apart, is gone.</summary>
    private const int Probes = 4;

    /// <summary>Several for each of the most machines that a lab may have.</summary>
    private const int MaxCalls = 1024;

    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(2);

    private readonly Site site;
    private readonly Supervisor supervisor;
    private readonly string fingerprint;
    private readonly Listener listener;
    private readonly CancellationTokenSource closing = new();
    private int calls;

    /// <summary>Takes the port, and answers nothing before <see cref="Serve"/>.</summary>
    public PeerTransport(Site site, Supervisor supervisor)
    {
        (this.site, this.supervisor, fingerprint, Closing) = (site, supervisor, FingerprintOf(site), closing.Token);
        try
        {
            Socket socket = Open(site.Placement.Port);
            socket.Listen();
            listener = new Listener(socket);
        }
        catch (SocketException error)
        {
            throw error.SocketErrorCode == SocketError.AddressNotAvailable
                ? site.Machine.Place.Error(
                    $"machine {site.Machine.Name} has the address {site.Machine.Address}, and this machine does not")
                : Vxlan.PortTaken(site, error);
        }
    }

    /// <summary>Gets a request and its sender, and gives one answer. It may then wait for the line to close.</summary>
    public delegate void Handler(PeerCall call, MachineSpec from, string[] request);

    public CancellationToken Closing { get; }

    public void InBackground(Action work) => supervisor.Start("peer connection", work);

    public void Serve(Handler handler) => InBackground(() =>
    {
        while (listener.Accept() is { } socket)
        {
            IPAddress source = ((IPEndPoint)socket.RemoteEndPoint!).Address;
            if (calls < MaxCalls && site.Placement.Machines.FirstOrDefault(m => m.Address.Equals(source)) is { } from)
            {
                Interlocked.Increment(ref calls);
                InBackground(() => Answer(socket, from, handler));
            }
            else
            {
                socket.Dispose();
            }
        }
    });

    /// <summary>Sends a request. <see cref="PeerCall.AwaitAnswer"/> gives what comes back.</summary>
    /// <exception cref="IOException">The machine cannot be reached.</exception>
    public PeerCall Dial(MachineSpec machine, string[] request, CancellationToken stop = default)
    {
        Socket? socket = null;
        try
        {
            socket = Open(0);
            socket.SendTimeout = (int)ConnectTimeout.TotalMilliseconds;
            socket.Connect(machine.Address, site.Placement.Port);
            socket.SendTimeout = 0;
            PeerCall call = new(socket, machine, Closing, stop);
            call.Connection.SendWords(MessageKind.Request, [Version, fingerprint, .. request]);
            return call;
        }
        catch (Exception error) when (error is SocketException or IOException or InvalidOperationException)
        {
            socket?.Dispose();
            throw new IOException($"machine {machine.Name} does not answer at {machine.Address}", error);
        }
    }

    public void Dispose()
    {
        if (!Closing.IsCancellationRequested)
        {
            closing.Cancel();
            listener.Dispose();
            closing.Dispose();
        }
    }

    /// <summary>Covers what the machines must agree on. Programs and commands are each machine's own affair.</summary>
    private static string FingerprintOf(Site site)
    {
        IEnumerable<string> facts =
        [
            .. site.Whole.Links.Select(link => $"{link.A} {link.B} {link.Shape}{link.Mtu}"),
            .. site.Whole.Hosts.Select(host =>
                $"{host.Name} {host.Address} {host.Mac}{string.Join(' ', host.FurtherAddresses)}"),
            .. site.Whole.Switches.Select(spec => $"{spec.Name} {site.Placement.Homes[spec.Name].Name}"),
            .. site.Placement.Machines.Select(machine => $"{machine.Name} {machine.Address}"),
        ];
        return Convert.ToHexString(XxHash128.Hash(Encoding.UTF8.GetBytes(string.Join('\n', facts))));
    }

    /// <summary>A connection that the listener takes has the listener's options.</summary>
    private Socket Open(int port)
    {
        Socket socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 1);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 1);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, Probes);

            // No probes are sent while data waits to be acknowledged, so that wait needs a limit of its own.
            const int UserTimeout = 18;
            socket.SetRawSocketOption((int)ProtocolType.Tcp, UserTimeout, BitConverter.GetBytes(1000 * (1 + Probes)));
            socket.Bind(new IPEndPoint(site.Machine.Address, port));
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private void Answer(Socket socket, MachineSpec from, Handler handler)
    {
        try
        {
            using PeerCall call = new(socket, from, Closing);
            string[] words = call.Connection.Receive() is (MessageKind.Request, byte[] body)
                ? LabConnection.Words(body)
                : [];
            try
            {
                handler(call, from, words switch
                {
                    [Version, string theirs, .. string[] request] when theirs == fingerprint => request,
                    [Version, ..] => throw new InputException("it runs another topology; give all the same file"),
                    _ => throw new InputException("it runs another version of Weft"),
                });
            }
            catch (Exception error)
            {
                // Whatever goes wrong with one request, the lab stays up.
                call.Connection.SendWords(MessageKind.Error, error.Message);
            }
        }
        catch (Exception error) when (error is IOException or InvalidOperationException)
        {
            // The caller has gone, or this lab is going down.
            socket.Dispose();
        }
        finally
        {
            Interlocked.Decrement(ref calls);
        }
    }
}
