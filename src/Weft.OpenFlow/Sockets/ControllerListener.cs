using System.Net;
using System.Net.Sockets;
using Weft.IO;
using Weft.OpenFlow.Agent;

namespace Weft.OpenFlow.Sockets;

/// <summary>Lets controllers and tools such as ovs-ofctl connect to a switch, until it is disposed.</summary>
internal sealed class ControllerListener : IDisposable
{
    /// <summary>Each may leave megabytes unread. Further peers are turned away at once.</summary>
    public const int MaxPeers = 256;

    private readonly CancellationTokenSource stop = new();
    private readonly OpenFlowSwitch device;
    private readonly Socket listener;
    private readonly ChannelTls? tls;
    private readonly Task running;

    /// <exception cref="InputException">The address is taken, or is not this machine's.</exception>
    public ControllerListener(OpenFlowSwitch device, IPEndPoint address, ChannelTls? tls = null)
    {
        (this.device, this.tls) = (device, tls);
        listener = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            listener.Bind(address);
            listener.Listen();
        }
        catch (SocketException error)
        {
            listener.Dispose();
            throw new InputException($"cannot listen for OpenFlow on {address}: {error.Message}", error);
        }

        Address = (IPEndPoint)listener.LocalEndPoint!;
        running = Task.Run(AcceptAsync);
    }

    /// <summary>With the port that Linux chose, if it was asked to.</summary>
    public IPEndPoint Address { get; }

    public void Dispose()
    {
        stop.Cancel();
        running.GetAwaiter().GetResult();
        listener.Dispose();
    }

    private async Task AcceptAsync()
    {
        List<Task> peers = [];
        string? lastProblem = null;
        while (!stop.IsCancellationRequested)
        {
            try
            {
                Socket socket = await listener.AcceptAsync(stop.Token);
                peers.RemoveAll(peer => peer.IsCompleted);
                if (peers.Count < MaxPeers)
                {
                    peers.Add(Task.Run(() => ServeAsync(socket)));
                }
                else
                {
                    socket.Dispose();
                }
            }
            catch (Exception error)
            {
                string cause = SocketTransport.Describe(error);
                if (!stop.IsCancellationRequested && cause != lastProblem)
                {
                    Notify($"cannot accept a connection on {Address} ({lastProblem = cause}); still trying");
                }

                // The process may be out of descriptors, and trying again at once would spin.
                await Task.Delay(50, stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        await Task.WhenAll(peers);
    }

    private async Task ServeAsync(Socket socket)
    {
        using (socket)
        {
            string peer = "a peer";
            try
            {
                peer = $"{(tls is null ? "tcp" : "ssl")}:{socket.RemoteEndPoint}";
                socket.NoDelay = true;
                NetworkStream plain = new(socket);
                await using Stream stream = tls is null ? plain : await tls.AnswerAsync(plain, stop.Token);
                Channel channel = new(peer) { IsTool = true };
                await new SocketTransport(channel, socket, stream).RunAsync(device, stop.Token);
            }
            catch (Exception error)
            {
                Notify($"refused {peer}: {SocketTransport.Describe(error)}");
            }
        }
    }

    private void Notify(string notice) => _ = device.Control.RunAsync(() => device.Notify(notice));
}
