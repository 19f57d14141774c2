using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Weft.IO;
using Weft.Network;

namespace Weft.Lab.Studies;

/// <summary>TCP flows between a lab's hosts. Each has its own connection, which ends when all has arrived.</summary>
/// <param name="congestion">The senders' congestion control, by Linux's name.</param>
internal sealed class RealFlows(EmulatedLab lab, string congestion) : IDisposable
{
    private const int IPPROTO_TCP = 6, TCP_INFO = 11, TCP_CONGESTION = 13;

    /// <summary>Offsets in struct tcp_info. Linux has the last since 6.7.</summary>
    private const int TcpiTotalRetrans = 100, TcpiBytesAcked = 120, TcpiTotalRto = 240;

    /// <summary>What all senders send, and where all receivers put what they get.</summary>
    private static readonly byte[] Zeros = new byte[1 << 16], Discarded = new byte[1 << 16];

    private readonly Dictionary<string, EmulatedHost> hosts = lab.Hosts.ToDictionary(host => host.Name);
    private readonly Dictionary<string, Socket> listeners = [];
    private readonly List<Task> servers = [];
    private readonly List<Task<FlowOutcome>> senders = [];
    private readonly CancellationTokenSource end = new();

    /// <summary>Checks that this process may choose a congestion control.</summary>
    public static void Require(string congestion)
    {
        using Socket socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            Choose(socket, congestion);
        }
        catch (SocketException error)
        {
            const string Listing = "/proc/sys/net/ipv4/tcp_allowed_congestion_control";
            string allowed = File.Exists(Listing) ? File.ReadAllText(Listing).Trim() : "reno";
            throw new InputException(
                $"Linux has no congestion control '{congestion}' for you; everyone may use: {allowed}", error);
        }
    }

    /// <summary>Makes a host take flows, on a free port.</summary>
    public void Listen(string name)
    {
        Socket listener = listeners[name] = Open(name);
        listener.Bind(new IPEndPoint(IPAddress.Any, 0));
        listener.Listen();
        servers.Add(ServeAsync(listener));
    }

    /// <summary>Returns once the flow has begun.</summary>
    public void Start(PlannedFlow flow)
    {
        IPEndPoint target = new(flow.To.Address, ((IPEndPoint)listeners[flow.To.Name].LocalEndPoint!).Port);
        senders.Add(SendAsync(Open(flow.From.Name), target, flow));
    }

    /// <summary>Breaks off the flows that still run. Gives all, in the order in which they were started.</summary>
    public FlowOutcome[] Finish()
    {
        end.Cancel();
        Task.WhenAll(servers).GetAwaiter().GetResult();
        return Task.WhenAll(senders).GetAwaiter().GetResult();
    }

    public void Dispose()
    {
        end.Cancel();
        Task.WhenAll([.. servers, .. senders]).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)
            .GetAwaiter().GetResult();
        listeners.Values.ToList().ForEach(listener => listener.Dispose());
        end.Dispose();
    }

    private static void Choose(Socket socket, string congestion) =>
        socket.SetRawSocketOption(IPPROTO_TCP, TCP_CONGESTION, Encoding.UTF8.GetBytes(congestion));

    /// <summary>Whether a flow was broken off, or failed in the network. The machine's own limits are errors.</summary>
    private static bool LeavesUnfinished(Exception error) => error is OperationCanceledException or SocketException
    {
        SocketErrorCode: not (SocketError.NoBufferSpaceAvailable or SocketError.TooManyOpenSockets),
    };

    /// <summary>A socket that lingered would keep its host's namespace, and go on sending, after the run.</summary>
    private static void Reset(Socket socket) => socket.LingerState = new LingerOption(enable: true, seconds: 0);

    private Socket Open(string host) =>
        hosts[host].OpenSocket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);

    private async Task<FlowOutcome> SendAsync(Socket opened, IPEndPoint target, PlannedFlow flow)
    {
        using Socket socket = opened;
        Choose(socket, congestion);
        socket.NoDelay = true;
        long? time = null;
        long start = Stopwatch.GetTimestamp();
        try
        {
            await socket.ConnectAsync(target, end.Token);
        }
        catch (Exception error) when (LeavesUnfinished(error))
        {
            return new FlowOutcome(flow, null, 0, 0, null);
        }

        try
        {
            for (long left = flow.Bytes; left > 0;)
            {
                left -= await socket.SendAsync(Zeros.AsMemory(0, (int)Math.Min(left, Zeros.Length)), end.Token);
            }

            // The receiver closes once it has everything, and so its FIN stands for the last acknowledgement.
            socket.Shutdown(SocketShutdown.Send);
            await socket.ReceiveAsync(Discarded, end.Token);
            time = Clock.Nanoseconds(Stopwatch.GetElapsedTime(start));
        }
        catch (Exception error) when (LeavesUnfinished(error))
        {
            Reset(socket);
        }

        byte[] info = new byte[TcpiTotalRto + sizeof(ushort)];
        int length = socket.GetRawSocketOption(IPPROTO_TCP, TCP_INFO, info);

        // Linux counts the SYN and the FIN as bytes.
        long acknowledged = Math.Clamp(BitConverter.ToInt64(info, TcpiBytesAcked) - 1, 0, flow.Bytes);
        return new FlowOutcome(
            flow, acknowledged == flow.Bytes ? time : null, acknowledged, BitConverter.ToInt32(info, TcpiTotalRetrans),
            length == info.Length ? BitConverter.ToUInt16(info, TcpiTotalRto) : null);
    }

    private async Task ServeAsync(Socket listener)
    {
        List<Task> receivers = [];
        try
        {
            while (true)
            {
                Socket accepted = await listener.AcceptAsync(end.Token);
                receivers.RemoveAll(receiver => receiver.IsCompletedSuccessfully);
                receivers.Add(Task.Run(() => ReceiveAsync(accepted)));
            }
        }
        catch (OperationCanceledException)
        {
            await Task.WhenAll(receivers);
        }
    }

    private async Task ReceiveAsync(Socket accepted)
    {
        using Socket socket = accepted;
        try
        {
            while (await socket.ReceiveAsync(Discarded, end.Token) > 0)
            {
            }
        }
        catch (Exception error) when (LeavesUnfinished(error))
        {
            Reset(socket);
        }
    }
}
