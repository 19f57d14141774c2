using System.Security.Cryptography.X509Certificates;
using Authpb;
using Etcdserverpb;
using Google.Protobuf;
using Weft.Agent.Hosting;
using Weft.Controller.Replicas;
using Weft.Controller.State;
using Weft.IO;

namespace Weft.Controller.Tests.Stores;

/// <summary>The store's tests, on an etcd that wants TLS, a client's certificate and a password.</summary>
[Collection(nameof(EtcdStoreTests))]
[CollectionDefinition(nameof(EtcdStoreTests), DisableParallelization = true)]
public sealed class EtcdStoreTests(EtcdStoreTests.Server server)
    : StoreTests, IClassFixture<EtcdStoreTests.Server>, IAsyncLifetime
{
    private EtcdCluster etcd = null!;
    private Term? term;

    public async ValueTask InitializeAsync() =>
        etcd = new(await server.SiteAsync() with { Prefix = $"/weft/{Guid.NewGuid():N}/" });

    public async ValueTask DisposeAsync()
    {
        await (term?.DisposeAsync() ?? default);
        etcd?.Dispose();
    }

    [Fact]
    public async Task One_leads_at_a_time_and_a_deposed_leader_writes_nothing()
    {
        IIntentStore old = await ReopenAsync();
        UInt128 oldId = term!.ElectionId;
        await old.CommitAsync([new("a", "1")]);
        Assert.Null(await Term.TryBeginAsync(etcd, new()));

        await ReopenAsync();

        Assert.True(term.ElectionId > oldId);
        foreach (int count in new[] { 1, 500 })
        {
            Assert.StartsWith("nothing was changed",
                (await Assert.ThrowsAsync<Refusal>(() => old.CommitAsync(Numbered(0, count, "2")))).Message);
        }

        Assert.Equal(new() { ["a"] = "1" }, await HeldAsync());
    }

    [Fact]
    public async Task A_large_commit_whose_leader_died_counts_whole_if_it_was_decided_and_else_not_at_all()
    {
        await (await ReopenAsync()).CommitAsync([new("a", "1"), new("b", "1")]);
        RequestOp delete = new() { RequestDeleteRange = new() { Key = etcd.Key("intents/b") } };
        TxnRequest decided = new() { Success = { Put("intents/a", ByteString.CopyFromUtf8("2")), delete } };
        TxnRequest undecided = new() { Success = { Put("intents/c", ByteString.CopyFromUtf8("2")) } };
        await etcd.TransactAsync(new()
        {
            Success =
            {
                Put("staged/x/0", decided.ToByteString()), Put("staged/y/0", undecided.ToByteString()),
                Put("head", ByteString.CopyFromUtf8("""{"version":1,"commit":"x"}""")),
            },
        });

        Assert.Equal(new() { ["a"] = "2" }, await HeldAsync());
        await (await ReopenAsync()).CommitAsync([new("d", "3")]);
        Assert.Equal(new() { ["a"] = "2", ["d"] = "3" }, await HeldAsync());
        Assert.Equal(
            ["head", "intents/a", "intents/d", "leader"], (await etcd.GetAllAsync()).Select(each => each.Name));
    }

    [Theory]
    [InlineData("""{"version":2}""", "has version 2, and this Weft reads up to 1")]
    [InlineData("main", "belongs to another program")]
    public async Task Another_state_is_refused(string head, string cause)
    {
        await etcd.TransactAsync(new() { Success = { Put("head", ByteString.CopyFromUtf8(head)) } });

        Assert.Contains(cause, (await Assert.ThrowsAsync<InputException>(HeldAsync)).Message);
    }

    [Fact]
    public async Task A_wrong_password_prefix_or_authority_is_named()
    {
        EtcdConfig site = etcd.Site;
        CallTimeouts oneAttempt = new(TimeSpan.FromSeconds(30), TimeSpan.Zero);
        (EtcdConfig, string)[] cases =
        [
            (site with { Login = ("weft", "wrong") }, "invalid user ID or password"),
            (site with { Prefix = "/other/" }, "permission denied"),
            (site with { Tls = new() }, "certificate"),
        ];
        foreach ((EtcdConfig wrong, string cause) in cases)
        {
            using EtcdCluster client = new(wrong);
            Task reading = client.GetAsync("head", oneAttempt, TestContext.Current.CancellationToken);
            Assert.Contains(cause, (await Assert.ThrowsAsync<Refusal>(() => reading)).Message);
        }
    }

    [Fact]
    public async Task A_login_that_etcd_has_forgotten_is_made_again()
    {
        await (await ReopenAsync()).CommitAsync([new("a", "1")]);
        await server.ChangePasswordAsync();

        Assert.Equal(new() { ["a"] = "1" }, await HeldAsync());
    }

    [Theory]
    [InlineData("etcd://a", "etcd://a:2379/weft")]
    [InlineData("etcds://a:1,[::1]:2,a:1/lab/two/", "etcd://a:1,[::1]:2/lab/two")]
    [InlineData("etcd://a,", "expected a member of etcd as HOST:PORT, not ''")]
    [InlineData("etcd://a:70000", "expected a member of etcd as HOST:PORT, not 'a:70000'")]
    [InlineData(
        "etcd://u:secret@a", "anyone can see a password in a command line; use --etcd-user and --etcd-password-file")]
    [InlineData("http://a", "expected a file or etcd://HOST:PORT[,HOST:PORT...][/PREFIX], not 'http://a'")]
    public void A_url_names_members_and_a_prefix(string url, string expected) =>
        Assert.Equal(expected, Record.Exception(() => EtcdConfig.Parse(url))?.Message ?? $"{EtcdConfig.Parse(url)}");

    internal override async Task<IIntentStore> ReopenAsync()
    {
        await (term?.DisposeAsync() ?? default);
        return new EtcdStore(etcd, term = await Term.BeginAloneAsync(etcd));
    }

    private RequestOp Put(string name, ByteString value) =>
        new() { RequestPut = new() { Key = etcd.Key(name), Value = value } };

    public sealed class Server : IDisposable
    {
        private static readonly CallTimeouts Ample = new(TimeSpan.FromSeconds(20), TimeSpan.FromSeconds(60));

        private readonly ScratchFolder folder = new();
        private EtcdProcess? process;
        private EtcdConfig? site;

        public void Dispose()
        {
            process?.Dispose();
            folder.Dispose();
        }

        /// <summary>Sets it to what it was, which ends the user's logins.</summary>
        internal async Task ChangePasswordAsync()
        {
            using EtcdCluster root = new(site! with { Login = ("root", "root") });
            await root.CallAsync((etcd, call) =>
                etcd.UserChangePasswordAsync(new() { Name = "weft", Password = "weft" }, call.Headers), Ample);
        }

        /// <summary>Starts it for the first test that asks, so that a machine without etcd skips each test.</summary>
        internal async Task<EtcdConfig> SiteAsync()
        {
            if (site is not null)
            {
                return site;
            }

            X509Certificate2 authority = Certificates.Issue("authority", null);
            (string trusted, _) = authority.Save(folder, "authority");
            (string certificate, string key) = Certificates.Issue("member", authority).Save(folder, "member");
            string clients = EtcdProcess.FreeAddress();
            process = new(
                null, $"https://{clients}", [$"http://{EtcdProcess.FreeAddress()}"], 0, $"--cert-file={certificate}",
                $"--key-file={key}",
                $"--trusted-ca-file={trusted}", "--client-cert-auth", "--bcrypt-cost=4");
            EtcdConfig open = new([clients], "/weft/") { Tls = TlsFiles.ForClient(trusted, new(certificate, key)) };
            using EtcdCluster admin = new(open);
            await admin.GetAsync("head", Ample);
            Permission own = new()
            {
                PermType = Permission.Types.Type.Readwrite,
                Key = admin.Key(""),
                RangeEnd = ByteString.CopyFromUtf8("/weft0"),
            };
            foreach (string name in new[] { "root", "weft" })
            {
                await admin.CallAsync(
                    (etcd, _) => etcd.UserAddAsync(new() { Name = name, Password = name, Options = new() }), Ample);
                await admin.CallAsync((etcd, _) => etcd.RoleAddAsync(new() { Name = name }), Ample);
                await admin.CallAsync((etcd, _) => etcd.UserGrantRoleAsync(new() { User = name, Role = name }), Ample);
            }

            await admin.CallAsync(
                (etcd, _) => etcd.RoleGrantPermissionAsync(new() { Name = "weft", Perm = own }), Ample);
            await admin.CallAsync((etcd, _) => etcd.AuthEnableAsync(new()), Ample);
            return site = open with { Login = ("weft", "weft") };
        }
    }
}
