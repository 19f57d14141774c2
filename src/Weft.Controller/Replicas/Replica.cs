using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Weft.Controller.Api;
using Weft.Controller.State;
using Weft.IO;

namespace Weft.Controller.Replicas;

/// <summary>
/// One of several controllers on one etcd. For each term that it wins it runs a whole controller, which starts from the
/// store as after any restart; and otherwise it passes requests on to the leader.
/// </summary>
internal sealed class Replica : IAsyncDisposable
{
    /// <summary>
    /// A new leader compiles and plans on several threads, and its lease must not wait for a free one.
    /// </summary>
    private const int MinThreads = 8;

    private static readonly TimeSpan PollPause = TimeSpan.FromMilliseconds(100);

    private readonly Inventory inventory;
    private readonly ControllerOptions options;
    private readonly EtcdCluster etcd;
    private readonly LeaderProxy proxy;
    private LeaderRecord leaderRecord = new();
    private Task? warmUp;
    private string? lastSubject;

    private Replica(Inventory inventory, EtcdConfig site, string token, ControllerOptions options) =>
        (this.inventory, this.options, etcd, proxy) =
            (inventory, options, new EtcdCluster(site), new LeaderProxy(token));

    public ApiHost Api { get; private set; } = null!;

    /// <param name="advertised">Where the other replicas reach this one; null if that is where it listens.</param>
    /// <exception cref="InputException">etcd cannot be used, or the address cannot.</exception>
    public static async Task<Replica> StartAsync(
        Inventory inventory, EtcdConfig site, ControllerOptions options, IPEndPoint address, string token,
        SslServerAuthenticationOptions? tls = null, Uri? advertised = null)
    {
        ThreadPool.GetMinThreads(out int workers, out int others);
        ThreadPool.SetMinThreads(Math.Max(workers, MinThreads), others);
        Replica replica = new(inventory, site, token, options);
        try
        {
            await Term.FindLeaderAsync(replica.etcd, CallTimeouts.Long);
            replica.Api = await ApiHost.ServeAsync(
                address, token, tls, services => services.AddHttpForwarder(),
                server => server.Use(ApiErrors.AnswerAsync).Run(replica.proxy.ServeAsync));
            bool isEverywhere = address.Address.Equals(IPAddress.Any) || address.Address.Equals(IPAddress.IPv6Any);
            Uri own = replica.Api.Address;
            replica.leaderRecord = new LeaderRecord(
                advertised ?? (isEverywhere ? new UriBuilder(own) { Host = OwnHost(site) }.Uri : own),
                Certificate: tls is null
                    ? null
                    : LeaderConnection.Fingerprint(tls.ServerCertificateContext!.TargetCertificate));
            if (replica.leaderRecord.Address!.IsLoopback
                && !site.Members.All(member => new Uri($"http://{member}").IsLoopback))
            {
                options.Notice(
                    "warning: replicas on other machines cannot pass requests to this one; give --listen an address "
                    + "that they reach");
            }

            return replica;
        }
        catch
        {
            await replica.DisposeAsync();
            throw;
        }
    }

    /// <summary>Follows and leads in turn, until it is stopped.</summary>
    /// <exception cref="InputException">The store cannot be read by this version, or the controller failed.</exception>
    public async Task RunAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                if (await Term.FindLeaderAsync(etcd, CallTimeouts.Brief, stop) is { } leader)
                {
                    Follow(leader);
                }
                else
                {
                    await CampaignAsync(stop);
                }
            }
            catch (Refusal refusal) when (refusal.Status == 503)
            {
                proxy.ForwardTo(null, refusal.Message);
                LogOnce(refusal.Message.Split(" (")[0], refusal.Message);
            }
            catch (OperationCanceledException) when (stop.IsCancellationRequested)
            {
                return;
            }

            await Task.Delay(PollPause, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    public async ValueTask DisposeAsync()
    {
        proxy.Dispose();
        await (Api?.DisposeAsync() ?? default);
        etcd.Dispose();
    }

    private static string NewSecret() => RandomNumberGenerator.GetHexString(48, lowercase: true);

    /// <summary>This machine's address on the way to etcd, which is likely the way to the other replicas too.</summary>
    private static string OwnHost(EtcdConfig site)
    {
        try
        {
            // Connecting a UDP socket looks up the route, and sends nothing.
            Uri member = new($"tcp://{site.Members[0]}");
            using Socket socket = new(SocketType.Dgram, ProtocolType.Udp);
            socket.Connect(member.DnsSafeHost, member.Port);
            IPAddress own = ((IPEndPoint)socket.LocalEndPoint!).Address;
            return $"{(own.IsIPv4MappedToIPv6 ? own.MapToIPv4() : own)}";
        }
        catch (SocketException error)
        {
            throw new InputException(
                $"cannot tell where other replicas reach this one ({error.Message}); give --advertise", error);
        }
    }

    private void Follow(Leader leader)
    {
        // A key with this replica's address is left from an earlier term or process, and will expire.
        if (leader.Record.Address is null || leader.Record.Address == leaderRecord.Address)
        {
            proxy.ForwardTo(null);
        }
        else if (proxy.Leader != leader)
        {
            proxy.ForwardTo(new LeaderConnection(leader));
            LogOnce($"{leader.Term}", $"the replica at {leader.Record.Address} leads, in term {leader.Term}");
            warmUp ??= Task.Run(WarmUpAsync);
        }
    }

    /// <summary>A follower compiles the programs and its own code early, so that taking over is quick.</summary>
    private async Task WarmUpAsync()
    {
        try
        {
            await RunIdleControllerAsync();
        }
        catch (Exception error)
        {
            options.Notice($"warning: this replica may be unable to take over: {error.Message}");
        }
    }

    private async Task RunIdleControllerAsync()
    {
        await using NetworkController idle = await DryRun.StartAsync([]);
        string secret = NewSecret();
        await using ApiHost api = await ApiHost.StartAsync(idle, new IPEndPoint(IPAddress.Loopback, 0), secret);
        using ApiClient client = new(api.Address, secret);
        client.Send(HttpMethod.Get, "/api/switches");
        foreach (KnownSwitch known in inventory.Switches.DistinctBy(each => each.Program))
        {
            _ = inventory.LoadProgram(known, known.Program ?? Switches.ProgramChoice.Fallback);
            _ = inventory.LoadProgram(known, Apps.Firewall.FirewallApp.Program);
        }
    }

    private async Task CampaignAsync(CancellationToken stop)
    {
        proxy.ForwardTo(null);
        leaderRecord = leaderRecord with { Secret = NewSecret() };
        await using Term? term = await Term.TryBeginAsync(etcd, leaderRecord);
        if (term is null)
        {
            return;
        }

        LogOnce($"{term.Leader.Term}", $"this replica leads, in term {term.Leader.Term}");
        using EtcdStore store = new(etcd, term);
        NetworkController controller =
            new(inventory, store, options with { ElectionId = term.ElectionId, Outbid = term.OutbidAsync });
        ApiHost? api = null;
        try
        {
            await controller.StartAsync();
            api = await ApiHost.StartAsync(controller, new IPEndPoint(IPAddress.Loopback, 0), leaderRecord.Secret);
            proxy.ForwardTo(new LeaderConnection(term.Leader, api.Address));
            using CancellationTokenSource either = CancellationTokenSource.CreateLinkedTokenSource(stop, term.Ended);
            await Task.WhenAny(controller.Failure, Task.Delay(Timeout.Infinite, either.Token));
            if (controller.Failure.IsCompleted)
            {
                throw await controller.Failure;
            }

            options.Notice($"this replica no longer leads, as {term.Reason ?? "it is stopping"}");
        }
        finally
        {
            // Release the switches first. Then let the requests under way finish, so that they report their outcome.
            Task drained = proxy.DrainAsync();
            await controller.DisposeAsync();
            await drained;
            await (api?.DisposeAsync() ?? default);
        }
    }

    /// <summary>Logs a message unless the one before had the same subject.</summary>
    private void LogOnce(string subject, string message)
    {
        if (subject != lastSubject)
        {
            lastSubject = subject;
            options.Notice(message);
        }
    }
}
