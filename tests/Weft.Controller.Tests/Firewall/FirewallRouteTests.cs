using System.Net;
using System.Text.Json.Nodes;

namespace Weft.Controller.Tests.Firewall;

public sealed class FirewallRouteTests(ApiTests.Served served) : IClassFixture<ApiTests.Served>
{
    private const string Deploy = "/onos/v1/p4fw/deploy", Rules = "/onos/v1/p4fw/rules";

    [Theory]
    [InlineData("s1")]
    [InlineData("device:s1\n")]
    [InlineData("\"device:bmv2:s1\"")]
    [InlineData("""{"deviceId": "device:s1"}""")]
    [InlineData("""{"id": 1}""")]
    public async Task The_thesis_deploys_and_withdraws_by_the_switch_in_the_body(string body)
    {
        await served.SendAsync(HttpMethod.Post, Deploy, body);
        Assert.Contains("""[programs/s1, {"name":"acl_hybrid"}]""", await served.IntentsAsync());
        await served.SendAsync(HttpMethod.Delete, Deploy, body);
        Assert.Contains("""[programs/s1, {"name":"hybrid"}]""", await served.IntentsAsync());
    }

    [Fact]
    public async Task The_thesis_adds_and_removes_a_rule_by_its_fields()
    {
        const string Rule = """
            {"srcIp": "10.0.1.0/24", "dstIp": "10.0.2.1", "ipProto": 6, "srcTpPort": "1", "dstTpPort": 22,
             "inPort": 1, "prio": 7}
            """;
        await served.SendAsync(HttpMethod.Post, Rules, Rule);
        Assert.Equal(HttpStatusCode.OK, (await served.SendAsync(HttpMethod.Post, Rules, Rule)).Status);

        JsonNode listed = Assert.Single(
            JsonNode.Parse((await served.SendAsync(HttpMethod.Get, "/api/firewall/rules")).Text)!.AsArray())!;
        Assert.Equal(("deny", 22), ((string)listed["rule"]!["action"]!, (int)listed["rule"]!["dstTpPort"]!));
        Assert.Contains($"rule=\"{listed["id"]}\"", (await served.SendAsync(HttpMethod.Get, "/metrics")).Text);
        Assert.Equal(HttpStatusCode.NoContent, (await served.SendAsync(HttpMethod.Delete, Rules, Rule)).Status);
        Assert.Equal(HttpStatusCode.NotFound, (await served.SendAsync(HttpMethod.Delete, Rules, Rule)).Status);
    }

    [Theory]
    [InlineData("POST", Deploy, "", "deviceId")]
    [InlineData("POST", Deploy, """{"deviceId": "s9"}""", "deviceId")]
    [InlineData("DELETE", Deploy, """{"a": "s1", "b": "s1"}""", "deviceId")]
    [InlineData("POST", Rules, """{"ethType": 2048, "srcIp": "10.0.0.1"}""", "ethType")]
    [InlineData("POST", Rules, """{"prio": 1.5}""", "prio")]
    [InlineData("POST", Rules, """{"prio": [1]}""", "prio")]
    [InlineData("POST", Rules, """{"srcip": "10.0.0.1"}""", "srcip")]
    [InlineData("POST", Rules, """{"switch": "s9"}""", "switch")]
    [InlineData("DELETE", Rules, "", "body")]
    [InlineData("PUT", "/api/firewall/default", """{"default": "open"}""", "default")]
    [InlineData("PUT", "/api/firewall/policy", "{}", "rules")]
    [InlineData("PUT", "/api/firewall/policy", """{"rules": [{}, null]}""", "rules[1]")]
    [InlineData("PUT", "/api/firewall/policy", """{"deploy": ["s1"], "rules": [{}, {"dstTpPort": "ssh"}]}""",
        "rules[1].dstTpPort")]
    public async Task Bad_input_names_its_field_and_changes_nothing(
        string method, string path, string body, string field)
    {
        string before = await served.IntentsAsync();

        (HttpStatusCode status, string text) = await served.SendAsync(HttpMethod.Parse(method), path, body);

        Assert.Equal((HttpStatusCode.BadRequest, field, before),
            (status, (string?)JsonNode.Parse(text)!["field"], await served.IntentsAsync()));
    }
}
