using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.OpenApi;
using Weft.Controller.Apps;
using Weft.IO;
using Weft.Model;

namespace Weft.Controller.Api;

/// <summary>Serves a controller's REST API, metrics and page on one address.</summary>
internal sealed class ApiHost : IAsyncDisposable
{
    /// <summary>Where ONOS has its API.</summary>
    public const int DefaultPort = 8181;

    /// <summary>Room for the largest programs, and for a policy that fills the ACL.</summary>
    private const int MaxBodyBytes = 32 << 20;

    private const int MaxConnections = 256;

    private readonly WebApplication server;

    private ApiHost(WebApplication server, Uri address, string token) =>
        (this.server, Address, PageAddress) = (server, address, new Uri(address, $"/?token={token}"));

    public Uri Address { get; }

    /// <summary>With the token, for a person to open.</summary>
    public Uri PageAddress { get; }

    /// <param name="tls">Null for plain HTTP.</param>
    /// <exception cref="InputException">The address cannot be used.</exception>
    public static Task<ApiHost> StartAsync(
        NetworkController controller, IPEndPoint address, string token, SslServerAuthenticationOptions? tls = null) =>
        ServeAsync(address, token, tls, services => AddServices(services, controller), server =>
        {
            Web.Page page = new(controller);
            server.Use(ApiErrors.AnswerAsync).Use(page.StartProbingAsync).Use(new AccessGuard(token).PassAsync);
            server.Use(TakeBodyForJson).UseRouting();
            MapRoutes(server, controller, page);
        });

    /// <summary>The web server alone, for a replica to put its own handling of requests in.</summary>
    /// <inheritdoc cref="StartAsync"/>
    public static async Task<ApiHost> ServeAsync(
        IPEndPoint address, string token, SslServerAuthenticationOptions? tls, Action<IServiceCollection> addServices,
        Action<WebApplication> handle)
    {
        // The empty builder reads no settings from files or the environment, and logs nothing.
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new()
        {
            ContentRootPath = AppContext.BaseDirectory,
            ApplicationName = typeof(ApiHost).Assembly.GetName().Name,
        });
        ListenOptions? bound = null;
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            (kestrel.AddServerHeader, kestrel.Limits.MaxRequestBodySize) = (false, MaxBodyBytes);
            kestrel.Limits.MaxConcurrentConnections = MaxConnections;
            kestrel.Listen(address, options =>
                bound = tls is null
                    ? options
                    : options.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = _ => new(tls) }));
        });
        addServices(builder.Services.AddSingleton<IHostLifetime, OwnersLifetime>());

        WebApplication server = builder.Build();
        handle(server);
        try
        {
            await server.StartAsync();
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            await server.DisposeAsync();
            string cause = error is IOException ? "the port is in use, perhaps by another controller" : error.Message;
            throw new InputException($"cannot serve the controller's API on {address}: {cause}", error);
        }

        IPEndPoint actual = bound!.IPEndPoint!;
        IPAddress reachable = actual.Address.Equals(IPAddress.Any) || actual.Address.Equals(IPAddress.IPv6Any)
            ? IPAddress.Loopback
            : actual.Address;
        return new ApiHost(
            server, new Uri($"{(tls is null ? "http" : "https")}://{new IPEndPoint(reachable, actual.Port)}"), token);
    }

    /// <summary>Aborts all requests, since an open page keeps its connection for ever.</summary>
    public async ValueTask DisposeAsync()
    {
        await server.StopAsync(new CancellationToken(canceled: true));
        await server.DisposeAsync();
    }

    private static void AddServices(IServiceCollection services, NetworkController controller)
    {
        services.AddSingleton(controller).AddRouting();
        services.ConfigureHttpJsonOptions(json => Json.Configure(json.SerializerOptions));
        services.Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true);
        services.AddOpenApi(api => api.AddDocumentTransformer((document, _, _) =>
        {
            document.Info = new() { Title = "Weft controller", Version = "1" };
            document.AddComponent(
                "token", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
            document.Security = [new() { [new OpenApiSecuritySchemeReference("token", document)] = [] }];
            return Task.CompletedTask;
        }));
    }

    private static void MapRoutes(WebApplication server, NetworkController controller, Web.Page page)
    {
        server.MapOpenApi("/openapi.json");
        RouteGroupBuilder routes = server.MapGroup("")
            .AddEndpointFilter((call, next) => new(RunOnLoopAsync(controller, call, next)))
            .WithMetadata(new ProducesResponseTypeMetadata(400, typeof(ApiError), ["application/json"]));
        NetworkRoutes.Map(routes.MapGroup("/api").WithTags("Network"), controller);
        SwitchRoutes.Map(routes.MapGroup("/api/switches").WithTags("Switches"), controller);
        routes.MapGet("/metrics", () => Scrape.RunAsync(controller)).WithTags("Network")
            .WithSummary("Figures for Prometheus.");
        page.MapRoutes(routes);
        foreach (App app in controller.Apps)
        {
            app.MapRoutes(routes.MapGroup("").WithTags(app.Name));
        }
    }

    private static Task<object?> RunOnLoopAsync(
        NetworkController controller, EndpointFilterInvocationContext call, EndpointFilterDelegate next)
    {
        if (controller.Failure.IsCompleted)
        {
            throw Refusal.Unavailable(controller.Failure.Result.Message);
        }

        Func<Task<object?>> work = HttpMethods.IsGet(call.HttpContext.Request.Method) ? RunAsync : ChangeAsync;
        return controller.AskAsync(work);

        async Task<object?> ChangeAsync()
        {
            object? answer = await controller.ChangeAsync(RunAsync);
            await controller.SettleAsync();
            return answer;
        }

        // Written here, since the objects may change as soon as the loop goes on.
        async Task<object?> RunAsync() => await next(call) is var answer && answer is null or IResult or string
            ? answer
            : Results.Bytes(JsonSerializer.SerializeToUtf8Bytes(answer, Json.Options), "application/json");
    }

    /// <summary>curl labels a body as a form by default, so an API client's body is always read as JSON.</summary>
    private static Task TakeBodyForJson(HttpContext context, RequestDelegate next)
    {
        if (context.Request.Headers.Authorization.Count > 0 && !context.Request.HasJsonContentType())
        {
            context.Request.ContentType = "application/json";
        }

        return next(context);
    }

    /// <summary>Leaves Ctrl-C to whoever started the host; the default would take it.</summary>
    private sealed class OwnersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
