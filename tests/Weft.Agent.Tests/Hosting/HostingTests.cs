using System.Net;
using System.Security.Cryptography.X509Certificates;
using Grpc.Core;
using Grpc.Net.Client;
using Weft.Agent.Hosting;
using Weft.Agent.Tests.P4Runtime;
using Weft.IO;
using static Weft.Testing.Certificates;
using Client = P4.V1.P4Runtime.P4RuntimeClient;

namespace Weft.Agent.Tests.Hosting;

public sealed class HostingTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly X509Certificate2 authority = Issue("authority", null);

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task One_host_serves_each_switch_on_its_own_address()
    {
        await using ServedSwitch first = new(program: false, deviceId: 1);
        await using ServedSwitch second = new(program: false, deviceId: 2);
        await using GrpcHost host = await GrpcHost.StartAsync([first.Listener, second.Listener]);
        using GrpcChannel channel = GrpcChannel.ForAddress(
            $"http://{host.Addresses[1]}", new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } });

        Assert.Equal("1.5.0", await AskAsync(channel, device: 2));
        await RuntimeClient.RefusedAsync(StatusCode.NotFound, AskAsync(channel, device: 1));
    }

    [Fact]
    public async Task A_port_in_use_is_named()
    {
        await using ServedSwitch served = await new ServedSwitch(program: false).StartAsync();
        InputException error = await Assert.ThrowsAsync<InputException>(
            () => GrpcHost.StartAsync([served.Listener with { Address = served.Address }]));
        Assert.Contains($"{served.Address}: the port is in use", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_tls_server_answers_only_over_tls()
    {
        await using ServedSwitch served = await new ServedSwitch(program: false, tls: ServerFiles()).StartAsync();
        await Assert.ThrowsAsync<RpcException>(() => AskAsync(served.Connect()));
        Assert.Equal("1.5.0", await AskAsync(served.Connect(Secure(null))));
    }

    [Fact]
    public async Task Client_authentication_admits_only_the_authoritys_certificates()
    {
        TlsFiles files =
            ServerFiles() with { ClientAuthorities = folder.Write("ca.pem", authority.ExportCertificatePem()) };
        await using ServedSwitch served = await new ServedSwitch(program: false, tls: files).StartAsync();

        await Assert.ThrowsAsync<RpcException>(() => AskAsync(served.Connect(Secure(null))));
        await Assert.ThrowsAsync<RpcException>(
            () => AskAsync(served.Connect(Secure(Issue("client", Issue("authority", null))))));
        Assert.Equal("1.5.0", await AskAsync(served.Connect(Secure(Issue("client", authority)))));
    }

    [Fact]
    public void A_wrong_tls_file_is_named()
    {
        TlsFiles files = ServerFiles();
        string otherKey = folder.Write("other.pem", authority.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
        Assert.StartsWith(
            $"{otherKey}: this is not the",
            Assert.Throws<InputException>((files with { Key = otherKey }).Load).Message,
            StringComparison.Ordinal);
        Assert.StartsWith(
            $"{otherKey}: the file holds no",
            Assert.Throws<InputException>((files with { Certificate = otherKey }).Load).Message,
            StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("0.0.0.0:50051", "0.0.0.0:50051")]
    [InlineData("localhost:1", "127.0.0.1:1")]
    [InlineData(":1", "127.0.0.1:1")]
    [InlineData("50051", "127.0.0.1:50051")]
    [InlineData("[::1]", "[::1]:9559")]
    [InlineData("[::]:2", "[::]:2")]
    public void Addresses_default_to_loopback(string text, string meaning) =>
        Assert.Equal(IPEndPoint.Parse(meaning), ListenAddress.Parse(text));

    [Theory]
    [InlineData("0.0.0.0:1,localhost:1,localhost:2,:2", "0.0.0.0:1 127.0.0.1:2")]
    [InlineData("[::1]:1,0.0.0.0:1", "[::1]:1 0.0.0.0:1")]
    [InlineData("0.0.0.0:1,[::]:1", "[::]:1")]
    public void An_address_that_another_covers_is_left_out(string text, string meaning) =>
        Assert.Equal(meaning, string.Join(' ', ListenAddress.ParseAll(text)));

    [Theory]
    [InlineData("")]
    [InlineData("::1")]
    [InlineData("127.0.0.1:65536")]
    [InlineData("127.0.0.1:")]
    public void What_is_no_address_is_refused(string text) =>
        Assert.Throws<InputException>(() => ListenAddress.Parse(text));

    private static async Task<string> AskAsync(GrpcChannel channel, ulong device = 0) =>
        (await new Client(channel).CapabilitiesAsync(new() { DeviceId = device })).P4RuntimeApiVersion;

    /// <param name="issuer">Null to make an authority.</param>
    private TlsFiles ServerFiles()
    {
        X509Certificate2 server = Issue("switch", authority);
        return new TlsFiles(
            folder.Write("cert.pem", server.ExportCertificatePem()),
            folder.Write("key.pem", server.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem()));
    }

    private SocketsHttpHandler Secure(X509Certificate2? client) => new()
    {
        SslOptions =
        {
            LocalCertificateSelectionCallback = (_, _, _, _, _) => client!,
            CertificateChainPolicy = new X509ChainPolicy
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                CustomTrustStore = { authority },
                RevocationMode = X509RevocationMode.NoCheck,
            },
        },
    };
}
