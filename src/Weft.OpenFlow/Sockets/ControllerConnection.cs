using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using Weft.OpenFlow.Agent;

namespace Weft.OpenFlow.Sockets;

/// <summary>Makes a TCP socket that is not yet connected, perhaps in another network namespace.</summary>
internal delegate Socket SocketFactory(AddressFamily family);

/// <summary>Keeps a switch connected to one controller, until it is disposed.</summary>
internal sealed class ControllerConnection : IDisposable
{
    /// <summary>The pause before the next attempt doubles from the first to the last of these.</summary>
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(50), LastPause = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Linux repeats a lost SYN at ever longer intervals, so a new attempt finds a mended path sooner.
    /// </summary>
    private static readonly TimeSpan ConnectPatience = TimeSpan.FromSeconds(4);

    private readonly CancellationTokenSource stop = new();
    private readonly OpenFlowSwitch device;
    private readonly ControllerAddress address;
    private readonly ChannelTls? tls;
    private readonly SocketFactory newSocket;
    private readonly Task running;

    /// <param name="tls">Needed if the address asks for TLS.</param>
    public ControllerConnection(
        OpenFlowSwitch device, ControllerAddress address, ChannelTls? tls = null, SocketFactory? newSocket = null)
    {
        (this.device, this.address) = (device, address);
        this.tls = address.UsesTls ? tls ?? throw new ArgumentNullException(nameof(tls)) : null;
        this.newSocket = newSocket ?? (family => new Socket(family, SocketType.Stream, ProtocolType.Tcp));
        running = Task.Run(RunAsync);
    }

    public void Dispose()
    {
        stop.Cancel();
        running.GetAwaiter().GetResult();
    }

    private async Task RunAsync()
    {
        string? lastProblem = null;
        for (TimeSpan pause = FirstPause; !stop.IsCancellationRequested;)
        {
            Channel channel = new(address.ToString());
            Exception? failure;
            try
            {
                using Socket socket = await ConnectAsync();
                NetworkStream plain = new(socket);
                await using Stream stream = tls is null ? plain : await tls.CallAsync(plain, address.Host, stop.Token);
                failure = await new SocketTransport(channel, socket, stream).RunAsync(device, stop.Token);
            }
            catch (Exception error)
            {
                failure = error;
            }

            string? problem = failure switch
            {
                null => null,

                // The switch itself reports a controller that it has lost.
                _ when channel.WasEstablished && SocketTransport.IsFailure(failure) => null,
                OperationCanceledException => "no answer",
                AuthenticationException => $"TLS failed: {failure.GetBaseException().Message}",
                _ => SocketTransport.Describe(failure),
            };
            if (channel.WasEstablished)
            {
                (pause, lastProblem) = (FirstPause, null);
            }

            if (problem is not null && problem != lastProblem && !stop.IsCancellationRequested)
            {
                lastProblem = problem;
                _ = device.Control.RunAsync(() => device.Notify($"cannot reach {address} ({problem}); still trying"));
            }

            await Task.Delay(pause, stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            pause = 2 * pause < LastPause ? 2 * pause : LastPause;
        }
    }

    private async Task<Socket> ConnectAsync()
    {
        Exception failure = new SocketException((int)SocketError.HostNotFound);
        IPAddress[] hosts = IPAddress.TryParse(address.Host, out IPAddress? literal)
            ? [literal]
            : await Dns.GetHostAddressesAsync(address.Host, stop.Token);
        foreach (IPAddress host in hosts.OrderBy(host => host.AddressFamily))
        {
            using CancellationTokenSource timeout = CancellationTokenSource.CreateLinkedTokenSource(stop.Token);
            timeout.CancelAfter(ConnectPatience);
            Socket socket = newSocket(host.AddressFamily);
            try
            {
                socket.NoDelay = true;
                await socket.ConnectAsync(host, address.Port, timeout.Token);

                // On loopback, a socket that happens to get the port that it calls is connected to itself.
                return socket.LocalEndPoint!.Equals(socket.RemoteEndPoint)
                    ? throw new SocketException((int)SocketError.ConnectionRefused)
                    : socket;
            }
            catch (Exception error) when (SocketTransport.IsFailure(error))
            {
                socket.Dispose();
                failure = error;
            }
        }

        throw failure;
    }
}
