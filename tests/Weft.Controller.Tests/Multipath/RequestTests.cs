using System.Net;
using CsCheck;
using Weft.Controller.Apps.Multipath;

namespace Weft.Controller.Tests.Multipath;

public sealed class RequestTests(ApiTests.Served served) : IClassFixture<ApiTests.Served>
{
    [Theory]
    [InlineData("", "rate: this field is required")]
    [InlineData(""", "rate": "15" """, "rate: expected a rate in b/s")]
    [InlineData(""", "rate": "15 MB/s" """, "rate: expected a rate in b/s")]
    [InlineData(""", "rate": -1""", "rate: expected a rate in b/s")]
    [InlineData(""", "rate": 1e999""", "rate: expected a rate in b/s")]
    [InlineData(""", "rate": null""", "rate: expected a rate in b/s")]
    [InlineData(""", "rate": {}""", "rate: expected a rate in b/s")]
    [InlineData(""", "rate": 0""", "rate: 0 b/s is below the least rate, 1 kb/s")]
    [InlineData(""", "rate": 1e6, "rateBack": 15""", "rateBack: 15 b/s is below")]
    [InlineData(""", "rate": 1e6, "policy": "ecmp" """, "policy: expected one of weighted, round-robin, probabilistic")]
    [InlineData(""", "rate": 1e6, "policy": "round-robin, probabilistic" """, "policy: expected one")]
    [InlineData(""", "rate": 1e6, "paths": "s2=x" """, "paths: expected switches and a weight")]
    [InlineData(""", "rate": 1e6, "paths": [{"weight": 1}]""", "paths: expected switches and a weight")]
    [InlineData(""", "rate": 1e6, "weights": [0, 0.5]""", "weights: expected a whole number for each port")]
    [InlineData(""", "rate": 1e6, "weights": "" """, "weights: expected a whole number for each port")]
    [InlineData(""", "rate": 1e6, "weights": [0, 1], "paths": [{"via": ["s2"]}]""", "source: no host")]
    [InlineData(""", "rate": 1e6""", "source: no host has the name or address 'h9'")]
    public async Task A_bad_request_gets_a_400_that_names_the_field(string fields, string error)
    {
        (HttpStatusCode status, string text) = await served.SendAsync(
            HttpMethod.Post, MultipathRoutes.Flows, $$"""{"source": "h9", "destination": "h2"{{fields}} }""");

        Assert.Equal(HttpStatusCode.BadRequest, status);
        Assert.StartsWith(error, (string)System.Text.Json.Nodes.JsonNode.Parse(text)!["error"]!);
        Assert.Empty(await served.IntentsAsync());
    }

    [Fact]
    public void A_rate_reads_back_as_it_is_printed() =>
        Gen.Select(Gen.Long[0, 9_999_999_999_999], Gen.Int[0, 40], (rate, shift) => rate >> shift)
            .Check(1000, rate => Assert.Equal(new BitRate(rate), BitRate.Parse(BitRate.Text(rate))));
}
