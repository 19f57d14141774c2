using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.Sockets;
using Weft.Agent.Thrift;
using Weft.Agent.Thrift.Calls;
using Weft.Conformance.Bmv2;
using Weft.IO;
using Weft.Model;
using Weft.Ports.Linux;

namespace Weft.Conformance.Thrift;

/// <summary>
/// BMv2's simple_switch in a network of its own. Frames go in and out through the nanomsg socket of its
/// <c>--packet-in</c>, on which a message is its type, a port, a length and a frame.
/// </summary>
internal sealed class Bmv2Process : ISwitch, IDisposable
{
    private const int FrameIn = 3;
    private const int HeaderBytes = 3 * sizeof(int);
    private const int EgressThreads = 4;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);
    private static readonly byte[] Marker = [.. "marker"u8];
    private static readonly byte[] PairGreeting = [0, .. "SP"u8, 0, 0, 0x10, 0, 0];

    private readonly NetworkNamespace network = new();
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("weft-thrift-");
    private readonly Socket socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
    private readonly ConcurrentQueue<string?> messages = new();
    private Process? process;
    private NetworkStream? link;
    private ThriftClient? client;

    public ThriftClient Client => client!;

    /// <summary>How BMv2 ended, or null while it runs.</summary>
    public string? Ending => process is not null && process.WaitForExit(TimeSpan.FromSeconds(1))
        ? $"BMv2 stopped with the status {process.ExitCode}: {messages.LastOrDefault(line => line is not null)}"
        : null;

    public void Start(string binary, string json)
    {
        File.WriteAllText(Path.Combine(folder.FullName, "program.json"), json);
        string[] arguments =
        [
            "-c", "PATH=$PATH:/usr/sbin:/sbin; ip link set lo up && exec \"$@\"", "sh", binary, "program.json",
            "--packet-in", "ipc://frames", "--notifications-addr", "ipc://notifications", "--log-level", "off",
            "--", "--enable-swap",
        ];
        process = network.Enter(() => Process.Start(new ProcessStartInfo("sh", arguments)
        {
            WorkingDirectory = folder.FullName,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!);
        process.ErrorDataReceived += (_, line) => messages.Enqueue(line.Data);
        process.BeginErrorReadLine();
        process.BeginOutputReadLine();
        for (Stopwatch waited = Stopwatch.StartNew(); !TryConnect(); Thread.Sleep(50))
        {
            if (process.HasExited || waited.Elapsed > Patience)
            {
                throw new InputException(Ending ?? "BMv2 did not start in time");
            }
        }

        socket.ReceiveTimeout = (int)Patience.TotalMilliseconds;
        socket.Connect(new UnixDomainSocketEndPoint(Path.Combine(folder.FullName, "frames")));
        link = new NetworkStream(socket);
        link.Write(PairGreeting);
        Read(PairGreeting.Length);
    }

    /// <summary>
    /// BMv2 keeps the order of frames in ingress and in each thread of egress. So once a marker is back from each of
    /// those threads, nothing more will come.
    /// </summary>
    public List<Frame> Exchange(Frame[] frames)
    {
        IEnumerable<Frame> markers = Enumerable.Range(0, EgressThreads).Select(port => new Frame(port, Marker));
        link!.Write([.. frames.Concat(markers).SelectMany(Message)]);
        List<Frame> sent = [];
        for (int left = EgressThreads; left > 0;)
        {
            byte[] message = Read((int)BinaryPrimitives.ReadInt64BigEndian(Read(1 + sizeof(long)).AsSpan(1)));
            if (message.AsSpan(HeaderBytes).SequenceEqual(Marker))
            {
                left--;
            }
            else
            {
                sent.Add(new Frame(BitConverter.ToInt32(message, sizeof(int)), message[HeaderBytes..]));
            }
        }

        return sent;
    }

    public void Dispose()
    {
        client?.Dispose();
        link?.Dispose();
        socket.Dispose();
        process?.Kill();
        process?.WaitForExit();
        process?.Dispose();
        network.Dispose();
        folder.Delete(recursive: true);
    }

    private static byte[] Message(Frame frame)
    {
        byte[] length = new byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(length, HeaderBytes + frame.Bytes.Length);
        int[] header = [FrameIn, frame.Port, frame.Bytes.Length];
        return [1, .. length, .. header.SelectMany(BitConverter.GetBytes), .. frame.Bytes];
    }

    /// <summary>BMv2 listens a moment before it has its last service.</summary>
    private bool TryConnect()
    {
        try
        {
            client = network.Enter(() => new ThriftClient("127.0.0.1", ThriftServer.DefaultPort));
            client.Send(new GetTimeElapsed());
            return true;
        }
        catch (Exception error) when (error is SocketException or InputException)
        {
            client?.Dispose();
            client = null;
            return false;
        }
    }

    private byte[] Read(int count)
    {
        byte[] bytes = new byte[count];
        link!.ReadExactly(bytes);
        return bytes;
    }
}
