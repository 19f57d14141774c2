using System.Net;
using System.Net.Security;
using Weft.Agent.Hosting;
using Weft.Controller.Replicas;
using Weft.Network.Controlling;
using Weft.Network.Topologies;

namespace Weft.Controller.Tests.Stores;

/// <summary>Two replicas that serve https, each with a token and an authority of its own.</summary>
[Collection(nameof(EtcdStoreTests))]
public sealed class LeaderProxyTests(EtcdStoreTests.Server server)
    : IClassFixture<EtcdStoreTests.Server>, IAsyncLifetime
{
    private readonly ScratchFolder folder = new();
    private readonly CancellationTokenSource stop = new();
    private readonly Dictionary<string, (Replica Replica, Task Running, HttpClient Http)> replicas = [];

    public async ValueTask InitializeAsync()
    {
        foreach (string name in new[] { "first", "second" })
        {
            (string certificate, string key) = Certificates.Issue(name, null).Save(folder, name);
            SslServerAuthenticationOptions tls = new TlsFiles(certificate, key).Load();
            tls.ApplicationProtocols = [SslApplicationProtocol.Http11];
            Replica replica = await Replica.StartAsync(
                Inventories.Of(
                    new Topology("", [], [], []), Simulation.Factory, _ => throw new NotSupportedException()),
                await server.SiteAsync(), new(), new(IPAddress.Loopback, 0), $"token-{name}", tls);
            HttpClient http = new(
                new SocketsHttpHandler { UseProxy = false, SslOptions = TlsFiles.ForClient(certificate) });
            replicas[name] = (replica, Task.Run(() => replica.RunAsync(stop.Token)), http);
            await GetAsync(name, "/api/hosts", $"Authorization: Bearer token-{name}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        foreach ((Replica replica, Task running, HttpClient http) in replicas.Values)
        {
            await running;
            await replica.DisposeAsync();
            http.Dispose();
        }

        stop.Dispose();
        folder.Dispose();
    }

    [Fact]
    public async Task Each_replica_serves_the_api_and_the_page_to_its_own_token_only()
    {
        foreach ((string name, string other) in new[] { ("first", "second"), ("second", "first") })
        {
            string own = $"Authorization: Bearer token-{name}";
            Assert.Equal(200, await GetAsync(name, "/api/firewall", own));
            Assert.Equal(200, await GetAsync(name, $"/?token=token-{name}"));
            Assert.Equal(200, await GetAsync(name, "/assets/page.js"));
            Assert.Equal(403, await GetAsync(name, "/api/firewall", own, "Origin: https://example.org"));
            string[] paths = ["/", "/api/firewall", "/api/replica", "/metrics", $"/?token=token-{other}"];
            foreach (string path in paths)
            {
                Assert.Equal(401, await GetAsync(name, path));
                Assert.Equal(401, await GetAsync(name, path, $"Authorization: Bearer token-{other}"));
            }
        }

        // A request that claims to come from a replica needs the term's secret.
        using EtcdCluster etcd = new(await server.SiteAsync());
        Leader leader = (await Term.FindLeaderAsync(etcd, CallTimeouts.Long, stop.Token))!;
        string leading = replicas.Single(each => each.Value.Replica.Api.Address == leader.Record.Address).Key;
        Assert.Equal(401, await GetAsync(leading, "/api/firewall", $"{LeaderConnection.TermHeader}: {leader.Term}"));
    }

    /// <summary>Asks again after a 503, since a loaded machine may cost a leader its lease.</summary>
    private async Task<int> GetAsync(string name, string path, params string[] headers)
    {
        for (int attempt = 0; ; attempt++)
        {
            using HttpRequestMessage request = new(HttpMethod.Get, new Uri(replicas[name].Replica.Api.Address, path));
            foreach (string[] header in headers.Select(header => header.Split(": ")))
            {
                request.Headers.Add(header[0], header[1]);
            }

            using HttpResponseMessage response = await replicas[name].Http.SendAsync(request, stop.Token);
            if (response.StatusCode != HttpStatusCode.ServiceUnavailable || attempt == 10)
            {
                return (int)response.StatusCode;
            }

            await Task.Delay(TimeSpan.FromSeconds(1), stop.Token);
        }
    }
}
