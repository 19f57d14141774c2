using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Hosting;

/// <summary>Serves P4Runtime and gNMI for any number of switches, each on an address of its own.</summary>
internal sealed class GrpcHost : IAsyncDisposable
{
    /// <summary>For one switch. With the two limits below, this bounds what clients can make it buffer.</summary>
    private const int MaxConnections = 64;

    private const int MaxCallsPerConnection = 100;

    private const int CallWindowBytes = 64 << 10;

    /// <summary>
    /// Silence after which TCP starts to probe, so that a primary whose machine died stops being primary.
    /// </summary>
    private const int KeepAliveSeconds = 10;

    private readonly WebApplication server;

    private GrpcHost(WebApplication server, ImmutableArray<IPEndPoint> addresses) =>
        (this.server, Addresses) = (server, addresses);

    /// <summary>Where each listener is bound, in their order.</summary>
    public ImmutableArray<IPEndPoint> Addresses { get; }

    /// <exception cref="InputException">An address or a TLS file cannot be used. Nothing is left listening.</exception>
    public static async Task<GrpcHost> StartAsync(IReadOnlyList<GrpcListener> listeners)
    {
        List<SslServerAuthenticationOptions?> tls = [.. listeners.Select(listener => listener.Tls?.Load())];
        List<ListenOptions> bound = [];

        // The empty builder reads no settings from files or the environment, and logs nothing.
        WebApplicationBuilder builder =
            WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseSockets(sockets => sockets.CreateBoundListenSocket = address =>
            listeners.FirstOrDefault(listener => listener.Address.Equals(address))?.Enter is { } enter
                ? enter(() => Bind(address))
                : Bind(address));
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            SetLimits(kestrel.Limits);
            foreach ((GrpcListener listener, SslServerAuthenticationOptions? secure) in listeners.Zip(tls))
            {
                kestrel.Listen(listener.Address, options => bound.Add(Configure(options, listener, secure)));
            }
        });
        builder.Services.AddSingleton<IHostLifetime, NoSignalLifetime>();
        builder.Services.RemoveAll<IConnectionListenerFactory>().AddSingleton<IConnectionListenerFactory>(
            services => new WatchedTransport(
                ActivatorUtilities.CreateInstance<SocketTransportFactory>(services),
                (address, message) => listeners.First(listener => listener.Address.Equals(address)).Failed(message)));
        builder.Services.AddSingleton<FailureInterceptor>();
        builder.Services.AddSingleton<P4RuntimeService>().AddSingleton<GnmiService>().AddGrpc(grpc =>
        {
            grpc.MaxReceiveMessageSize = Model.Limits.MaxMessageBytes;
            grpc.EnableDetailedErrors = true;
            grpc.Interceptors.Add<FailureInterceptor>();

            // A compressed request would slip past LargeRequestGate.
            grpc.CompressionProviders = [];
        });

        WebApplication server = builder.Build();
        server.Use(LargeRequestGate.PassAsync);
        server.MapGrpcService<P4RuntimeService>();
        server.MapGrpcService<GnmiService>();
        try
        {
            await server.StartAsync();
        }
        catch (InputException)
        {
            await server.DisposeAsync();
            throw;
        }

        return new GrpcHost(server, [.. bound.Select(options => options.IPEndPoint!)]);
    }

    /// <summary>Ends all calls at once: a controller's stream would never end by itself.</summary>
    public async ValueTask DisposeAsync()
    {
        await server.StopAsync(new CancellationToken(canceled: true));
        await server.DisposeAsync();
    }

    private static void SetLimits(KestrelServerLimits limits)
    {
        // A client may stop reading one stream and go on using the others of its connection.
        limits.MinResponseDataRate = null;
        limits.MinRequestBodyDataRate = null;
        limits.MaxRequestBodySize = null;

        // Queued calls must not use up the connection's flow-control window and block the running call.
        limits.Http2.MaxStreamsPerConnection = MaxCallsPerConnection;
        limits.Http2.InitialStreamWindowSize = CallWindowBytes;
        limits.Http2.InitialConnectionWindowSize = 2 * MaxCallsPerConnection * CallWindowBytes;
    }

    private static Socket Bind(EndPoint address)
    {
        try
        {
            return SocketTransportOptions.CreateDefaultBoundListenSocket(address);
        }
        catch (SocketException error)
        {
            string cause = error.SocketErrorCode switch
            {
                SocketError.AddressAlreadyInUse => "the port is in use, perhaps by another switch",
                SocketError.AddressNotAvailable => "this machine has no such address",
                _ => error.Message,
            };
            throw new InputException($"cannot serve gRPC on {address}: {cause}", error);
        }
    }

    private static ListenOptions Configure(
        ListenOptions options, GrpcListener listener, SslServerAuthenticationOptions? tls)
    {
        int connections = 0;
        options.Protocols = HttpProtocols.Http2;
        options.Use(async (connection, next) =>
        {
            try
            {
                if (Interlocked.Increment(ref connections) <= MaxConnections)
                {
                    Prepare(connection, listener);
                    await next();
                }
            }
            finally
            {
                Interlocked.Decrement(ref connections);
            }
        });
        return tls is null
            ? options
            : options.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = _ => new(tls) });
    }

    private static void Prepare(ConnectionContext connection, GrpcListener listener)
    {
        connection.Features.Set(listener);
        connection.Features.Set(new LargeRequestGate());
        Socket socket = connection.Features.Get<IConnectionSocketFeature>()!.Socket;
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, KeepAliveSeconds);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 1);
    }

    /// <summary>Leaves Ctrl-C to whoever started the host; the default would take it.</summary>
    private sealed class NoSignalLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
