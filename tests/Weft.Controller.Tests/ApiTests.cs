using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Google.Protobuf;
using Weft.Agent.Hosting;
using Weft.Bmv2Json;
using Weft.Controller.Api;
using Weft.Controller.Switches;
using Weft.IO;
using Weft.Model;
using Weft.Network.Controlling;
using Weft.Network.Topologies;

namespace Weft.Controller.Tests;

/// <summary>A controller in real time, with HTTP on one side and gRPC on the other.</summary>
public sealed class ApiTests(ApiTests.Served served) : IClassFixture<ApiTests.Served>
{
    [Theory]
    [InlineData("/api/ecmp", """{"form": "h1"}""", "form: there is no such field")]
    [InlineData("/api/ecmp", """{"from": 1}""", "from: expected text")]
    [InlineData("/api/ecmp", """{"from": null}""", "from: this field cannot be null")]
    [InlineData("/api/ecmp", """{"to": "h1", "to": "h2"}""", "to: this field is given twice")]
    [InlineData("/api/ecmp", """{"weighted": "yes"}""", "weighted: expected true or false")]
    [InlineData("/api/ecmp", """{"weights": {"s1": 1.5}}""", "weights.s1: expected a whole number in range")]
    [InlineData("/api/ecmp", """{"weights": {"s1": 0}}""", "weights.s1: a weight is from 1 to 100")]
    [InlineData("/api/ecmp", """{"weights": {"s9": 1}}""", "weights.s9: there is no switch 's9'")]
    [InlineData("/api/ecmp", """{"from": "h9"}""", "from: no host has the name or address 'h9'")]
    [InlineData("/api/ecmp", "{\n\"from\" \"h1\"}", "body: this is not JSON at line 2, column 8")]
    [InlineData("/api/ecmp", "[]", "body: expected an object")]
    [InlineData("/api/ecmp", "", "body: the request needs a JSON object")]
    [InlineData("/api/switches", """{"name": "s2"}""", "address: this field is required")]
    [InlineData("/api/switches", """{"name": "../s2", "address": "localhost:1"}""", "name: expected a letter or digit")]
    [InlineData("/api/switches", """{"name": "s2", "address": "localhost:1/x"}""", "address: expected HOST:PORT")]
    public async Task Bad_input_gets_a_400_that_names_the_field_and_changes_nothing(
        string path, string body, string error)
    {
        string before = await served.IntentsAsync();

        (HttpStatusCode status, string text) = await served.SendAsync(HttpMethod.Post, path, body);

        Assert.Equal(HttpStatusCode.BadRequest, status);
        Assert.StartsWith(error, (string)JsonNode.Parse(text)!["error"]!);
        Assert.Equal(error.Split(':')[0], (string)JsonNode.Parse(text)!["field"]!);
        Assert.Equal(before, await served.IntentsAsync());
    }

    [Fact]
    public async Task Every_route_is_documented_and_none_answers_without_the_token()
    {
        JsonObject paths =
            JsonNode.Parse((await served.SendAsync(HttpMethod.Get, "/openapi.json")).Text)!["paths"]!.AsObject();
        List<(HttpMethod Method, string Path)> routes =
            [(HttpMethod.Get, "/"), (HttpMethod.Get, "/openapi.json"), (HttpMethod.Get, "/?token=wrong")];
        foreach ((string path, JsonNode? methods) in paths)
        {
            Assert.All(methods!.AsObject(), method => Assert.NotNull(method.Value!["summary"]));
            routes.AddRange(methods.AsObject().Select(method => (HttpMethod.Parse(method.Key), path)));
        }

        Assert.Contains((HttpMethod.Post, "/api/ecmp"), routes);
        foreach ((HttpMethod method, string path) in routes)
        {
            Assert.Equal(HttpStatusCode.Unauthorized,
                (await served.SendAsync(method, path, "{}", "Authorization: Bearer wrong")).Status);
        }
    }

    [Fact]
    public async Task A_browser_gets_no_cookie_and_the_token_serves_only_the_controllers_own_page()
    {
        using HttpResponseMessage opened =
            await served.Http.GetAsync(served.Controller.Api.PageAddress, TestContext.Current.CancellationToken);
        string bearer = $"Authorization: Bearer {served.Token}";
        async Task<int> StatusAsync(params string[] headers) =>
            (int)(await served.SendAsync(HttpMethod.Get, "/api/links", null, headers)).Status;

        Assert.Equal(HttpStatusCode.OK, opened.StatusCode);
        Assert.False(opened.Headers.Contains("Set-Cookie"));
        Assert.DoesNotContain(
            served.Token, await opened.Content.ReadAsStringAsync(TestContext.Current.CancellationToken));
        Assert.Equal(200, await StatusAsync(
            bearer, "Sec-Fetch-Site: same-origin", $"Origin: http://{served.Controller.Api.Address.Authority}"));
        Assert.Equal(403, await StatusAsync(bearer, "Sec-Fetch-Site: same-site"));
        Assert.Equal(403, await StatusAsync(bearer, "Origin: http://127.0.0.1:1"));
        Assert.Equal(403, await StatusAsync(bearer, "Origin: null"));
        Assert.Equal(200, await StatusAsync(
            $"Authorization: Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"onos:{served.Token}"))}"));
    }

    [Fact]
    public void The_token_is_its_owners_alone_and_is_refused_once_it_is_not()
    {
        using ScratchFolder folder = new();
        string path = folder.PathOf("state/token"), token = AccessToken.ReadOrCreate(path);
        Assert.Equal(token, AccessToken.ReadOrCreate(path));
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path));
            File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.OtherRead);
            Assert.Contains(
                "others may read", Assert.Throws<InputException>(() => AccessToken.ReadOrCreate(path)).Message);
        }
    }

    [Fact]
    public async Task An_added_switch_gets_a_program_and_takes_a_users_own_but_no_file()
    {
        using ApiClient client = new(served.Controller.Api.Address, served.Token);
        await using GrpcHost host = await ServedSwitch.StartAsync(deviceId: 7, portName: "<b>eth1");
        void AwaitProgram(string name) =>
            Assert.True(SpinWait.SpinUntil(() => client.Get<SwitchReport>(
                "/api/switches/added") is { Connected: true } now && now.Program == name, 60_000));
        string Refused(ProgramIntent program) =>
            Assert.Throws<Refusal>(() => client.Send(HttpMethod.Put, "/api/switches/added/program", program)).Field!;

        client.Send(HttpMethod.Post, "/api/switches", new SwitchIntent("added", $"{host.Addresses[0]}", 7));
        AwaitProgram("hybrid");
        Assert.Contains("""weft_switch_connected{switch="added"} 1""", client.Send(HttpMethod.Get, "/metrics"));
        Assert.Equal("<b>eth1", client.Get<SwitchReport>("/api/switches/added").Ports.Single().Name);

        ProgramFile router = ProgramFiles.Load("router");
        byte[] info = router.Compiled!.P4Info!.ToByteArray();
        Assert.Equal(["name", "json", "p4Info"], [Refused(new(Repository.PathOf("programs/router.p4"))),
            Refused(new("mine", info, "{}")), Refused(new("mine", [0xff], "{}"))]);
        client.Send(HttpMethod.Put, "/api/switches/added/program",
            new ProgramIntent("mine", info, Bmv2Writer.Write(router.Pipeline).Json));
        AwaitProgram("mine");

        client.Send(HttpMethod.Delete, "/api/switches/added");
        Assert.Equal(404, Assert.Throws<Refusal>(() => client.Get<SwitchReport>("/api/switches/added")).Status);
        Assert.Equal("", await served.IntentsAsync());
    }

    /// <summary>Its one switch is at an address where the test holds a socket that does not listen.</summary>
    public sealed class Served : IDisposable
    {
        private readonly ScratchFolder folder = new();
        private readonly System.Net.Sockets.Socket deaf = new(
            System.Net.Sockets.SocketType.Stream, System.Net.Sockets.ProtocolType.Tcp);

        public Served()
        {
            deaf.Bind(new IPEndPoint(IPAddress.Loopback, 0));
            Controller = new(
                Inventories.Of(
                    TopologyFiles.Load("single"), Simulation.Factory, known => new GrpcSwitchChannel(known.Address),
                    [new(IPAddress.Loopback, ((IPEndPoint)deaf.LocalEndPoint!).Port)]),
                new(folder.PathOf("state.db"), folder.PathOf("token"), new(IPAddress.Loopback, 0)),
                new());
            Token = AccessToken.Read(folder.PathOf("token"));
        }

        public string Token { get; }

        public HttpClient Http { get; } = new(
            new SocketsHttpHandler { UseProxy = false, UseCookies = false, AllowAutoRedirect = false });

        internal ServedController Controller { get; }

        public Task<string> IntentsAsync() =>
            Controller.Controller.AskAsync(() => string.Join('\n', Controller.Controller.Intents.Documents));

        public async Task<(HttpStatusCode Status, string Text)> SendAsync(
            HttpMethod method, string path, string? body = null, params string[] headers)
        {
            using HttpRequestMessage request = new(method,
                new Uri(Controller.Api.Address, path))
            { Content = body is null ? null : new StringContent(body) };
            foreach (string[] header in headers.DefaultIfEmpty($"Authorization: Bearer {Token}")
                .Select(header => header.Split(": ")))
            {
                request.Headers.Add(header[0], header[1]);
            }

            using HttpResponseMessage response = await Http.SendAsync(request);
            return (response.StatusCode, await response.Content.ReadAsStringAsync());
        }

        public void Dispose()
        {
            Http.Dispose();
            Controller.Dispose();
            deaf.Dispose();
            folder.Dispose();
        }
    }
}
