using System.Collections.Concurrent;
using System.Net;
using Grpc.Net.Client;
using Weft.Agent.Gnmi;
using Weft.Agent.Hosting;
using Weft.Agent.P4Runtime;
using Weft.Agent.Tests.P4Runtime;
using Weft.Ports;
using Weft.Switch;

namespace Weft.Agent.Tests.Hosting;

/// <summary>A switch with ports 1 to 3 that runs on its own thread and serves gRPC on loopback.</summary>
internal sealed class ServedSwitch : IAsyncDisposable
{
    public const ulong DeviceId = 7;

    private readonly PacketLoop loop = new();
    private readonly CancellationTokenSource stop = new();
    private readonly List<(int Port, byte[] Frame)> sent = [];
    private readonly List<GrpcChannel> channels = [];
    private readonly Thread thread;
    private GrpcHost? host;

    /// <param name="program">Whether it starts with everything.p4.</param>
    /// <param name="described">
    /// Whether it then has that program's P4Info, as it does from source and not from JSON.
    /// </param>
    public ServedSwitch(
        bool program = true, bool described = true, TlsFiles? tls = null, ulong deviceId = DeviceId,
        Bmv2Habits habits = default, TimeProvider? time = null)
    {
        time ??= TimeProvider.System;
        Device = new P4Device(new DeviceOptions
        {
            CpuPort = Everything.CpuPort,
            Habits = habits,
            Externs = ProgramFiles.Externs().Add(typeof(Tally)),

            // Whether ARP-Path greets a new host depends on how long the switch has run.
            ExternsSendFrames = false,
        });
        loop.Attach(Device);
        Device.Output = (port, frame) => sent.Add((port, frame.ToArray()));
        foreach (int port in Enumerable.Range(1, 3))
        {
            Device.Ports.Add(port, $"eth{port}");
        }

        if (program)
        {
            Device.Load(Everything.Compiled.Pipeline!);
        }

        Listener = new GrpcListener(
            new IPEndPoint(IPAddress.Loopback, 0),
            new P4RuntimeAgent(Device, deviceId, described ? Everything.Config.P4Info : null, time)
            {
                Notice = Notices.Enqueue,
            },
            new GnmiAgent(Device, time)
            {
                Habits = habits,
                Speeds = new Dictionary<int, ulong> { [2] = 10_000_000_000, [3] = 100_000_000 },
            },
            tls)
        {
            Notice = Notices.Enqueue,
        };
        thread = new Thread(() => loop.Run(stop.Token)) { IsBackground = true };
        thread.Start();
    }

    public P4Device Device { get; }

    /// <summary>What the operator has been told.</summary>
    public ConcurrentQueue<string> Notices { get; } = new();

    public GrpcListener Listener { get; }

    public IPEndPoint Address => host!.Addresses[0];

    /// <summary>Long enough for a loaded machine; only a failing test waits for it.</summary>
    public static TimeSpan WaitTimeout { get; } = TimeSpan.FromSeconds(60);

    public async Task<ServedSwitch> StartAsync()
    {
        host = await GrpcHost.StartAsync([Listener]);
        return this;
    }

    /// <summary>A connection of its own.</summary>
    public GrpcChannel Connect(SocketsHttpHandler? handler = null)
    {
        handler ??= new SocketsHttpHandler();
        (handler.UseProxy, handler.MaxResponseHeadersLength) = (false, 4096);
        string scheme = handler.SslOptions.CertificateChainPolicy is null ? "http" : "https";
        channels.Add(
            GrpcChannel.ForAddress($"{scheme}://{Address}", new() { HttpHandler = handler, DisposeHttpClient = true }));
        return channels[^1];
    }

    /// <summary>Gives the switch a frame, and returns what it sends.</summary>
    public Task<(int Port, byte[] Frame)[]> ExchangeAsync(byte[] frame, int port = 1) => Device.Control.RunAsync(() =>
    {
        sent.Clear();
        Device.Inject(port, frame);
        return sent.ToArray();
    });

    /// <summary>The ports that a frame from port 1 leaves on.</summary>
    public async Task<int[]> SendAsync(Op op, uint key) =>
        [.. (await ExchangeAsync(Everything.Frame(op, key))).Select(each => each.Port)];

    public async Task ExpectPortsAsync(Op op, uint key, int[] ports) => Assert.Equal(ports, await SendAsync(op, key));

    /// <summary>What was sent since the last exchange.</summary>
    public Task<(int Port, byte[] Frame)[]> SentAsync() => Device.Control.RunAsync(sent.ToArray);

    public Task SetCarrierAsync(int port, bool present) =>
        Device.Control.RunAsync(() => Device.Ports.SetCarrier(Device.Ports[port]!, present));

    public async ValueTask DisposeAsync()
    {
        channels.ForEach(channel => channel.Dispose());
        await (host?.DisposeAsync() ?? default);
        await stop.CancelAsync();
        thread.Join();
        Listener.P4Runtime!.Dispose();
        loop.Dispose();
        stop.Dispose();
    }
}
