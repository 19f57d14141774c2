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
    private readonly Listener listener;
    private readonly ChannelTls? tls;
    private readonly List<Task> peers = [];

    /// <exception cref="InputException">The address is taken, or is not this machine's.</exception>
    public ControllerListener(OpenFlowSwitch device, IPEndPoint address, ChannelTls? tls = null)
    {
        (this.device, this.tls) = (device, tls);
        listener = Listener.Open(address, $"listen for OpenFlow on {address}");
        listener.Start("OpenFlow", Admit);
    }

    /// <summary>With the port that Linux chose, if it was asked to.</summary>
    public IPEndPoint Address => (IPEndPoint)listener.Address;

    public void Dispose()
    {
        listener.Dispose();
        stop.Cancel();
        lock (peers)
        {
            Task.WaitAll(peers);
        }
    }

    private void Admit(Socket socket)
    {
        lock (peers)
        {
            peers.RemoveAll(peer => peer.IsCompleted);
            if (peers.Count < MaxPeers && !stop.IsCancellationRequested)
            {
                peers.Add(Task.Run(() => ServeAsync(socket)));
            }
            else
            {
                socket.Dispose();
            }
        }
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
