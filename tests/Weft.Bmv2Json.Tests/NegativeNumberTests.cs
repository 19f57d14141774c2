using System.Text.Json.Nodes;
using Weft.Agent.Stf;
using Weft.Bmv2Json;
using Weft.IO;

namespace Weft.Bmv2Json.Tests;

/// <summary>p4c writes a minus sign before a negative number, and nowhere says that a parameter has a sign.</summary>
public sealed class NegativeNumberTests
{
    private readonly JsonNode json = JsonNode.Parse(Bmv2Writer.Write(Programs.Compile("signed.p4")).Json)!;
    private readonly JsonNode table;

    /// <summary>Makes Weft's JSON into p4c's, whose actions take their data as it comes.</summary>
    public NegativeNumberTests()
    {
        json["__meta__"]!["compiler"] = Format.P4c;
        foreach (JsonNode? action in json["actions"]!.AsArray().Where(each => (string?)each!["name"] == "Front.widen"))
        {
            action!["runtime_data"]![0]!.AsObject().Remove("weft");
            action["primitives"] = JsonNode.Parse("""
                [{"op": "assign", "parameters": [
                    {"type": "field", "value": ["h", "wide"]}, {"type": "runtime_data", "value": 0}]},
                 {"op": "assign", "parameters": [
                    {"type": "field", "value": ["h", "negative"]},
                    {"type": "expression", "value": {"op": "b2d", "right": {"type": "expression", "value": {
                        "op": "<", "left": {"type": "local", "value": 0},
                        "right": {"type": "hexstr", "value": "0x00"}}}}}]}]
                """);
        }

        table = json["pipelines"]![0]!["tables"]!.AsArray().Single(each => (string?)each!["name"] == "Front.fixed")!;
        table["default_entry"]!["action_data"]![0] = "-0x2";
        table["entries"]![0]!["action_entry"]!["action_data"]![0] = "-0x3";
        table["entries"]![1]!["action_entry"]!["action_data"]![0] = "-0x80";
        table["entries"]![1]!["match_key"]![0]!["key"] = "-0x01";
    }

    [Theory]
    [InlineData("00", "fffe 01")]
    [InlineData("01", "fffd 01")]
    [InlineData("ff", "ff80 01")]
    [InlineData("02", "007f 00")]
    [InlineData("03", "fffc 01")]
    public void Action_data_keeps_its_sign_as_it_does_from_source(string key, string expected)
    {
        string test = $"table_add open widen 3 => 0xfc\npacket 0 {key} 0000 00\nexpect 0 {key} {expected} $";

        Assert.Empty(StfRunner.Run(Programs.Compile("signed.p4"), test));
        Assert.Empty(StfRunner.Run(Sample.Read(json), test));
    }

    [Theory]
    [InlineData("-0x0002", "00 0000 fe", "ff 0000 fe")]
    [InlineData("-0x0102", "ff 0000 fe", "fe 0000 fe")]
    [InlineData("-0x00fe", "ff 0000 02", "00 0000 02")]
    [InlineData("0x00fe", "01 0000 fe", "00 0000 fe")]
    public void A_select_case_is_the_sum_of_its_keys(string value, string matching, string other)
    {
        json["parsers"]![0]!["parse_states"]![0]!["transitions"]![0]!["value"] = value;

        Assert.Empty(StfRunner.Run(Sample.Read(json), $"packet 0 {matching}\nexpect 1\npacket 0 {other}\nexpect 0"));
    }

    [Fact]
    public void A_parameter_cannot_be_both_negative_and_too_large_for_a_sign()
    {
        table["entries"]![2]!["action_entry"]!["action_data"]![0] = "0x80";

        Assert.Contains("must fit in 'int<8>'", Assert.Throws<InputException>(() => Sample.Read(json)).Message);
    }
}
