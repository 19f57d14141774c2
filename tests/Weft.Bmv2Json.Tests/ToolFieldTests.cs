using System.Text.Json.Nodes;
using Weft.Bmv2Json;
using Weft.Model;

namespace Weft.Bmv2Json.Tests;

/// <summary>The members that p4c writes for tools to read, and that no switch needs.</summary>
public sealed class ToolFieldTests
{
    private readonly JsonNode json = JsonNode.Parse(Bmv2Writer.Write(Programs.Compile("signed.p4")).Json)!;

    [Fact]
    public void A_declarations_source_is_its_name()
    {
        Assert.Equal(["Front", "Back"], Fragments(json["pipelines"]));
        Assert.Equal(["Emit"], Fragments(json["deparsers"]));
        Assert.Equal(["seen"], Fragments(json["counter_arrays"]));
        Assert.Equal(["fixed", "open"], Fragments(json["pipelines"]![0]!["tables"]).Skip(1));
    }

    [Fact]
    public void The_names_of_blocks_outlast_a_reading() => Assert.Equal(
        ["Front", "Back"], Fragments(JsonNode.Parse(Bmv2Writer.Write(Sample.Read(json)).Json)!["pipelines"]));

    [Fact]
    public void A_field_list_has_the_source_of_its_first_use() =>
        Assert.Contains("recirculate", Assert.Single(Fragments(json["field_lists"])));

    [Fact]
    public void The_programs_own_enums_are_listed_with_members_by_name() =>
        Assert.Equal("""[{"name":"Side","entries":[["left",1],["right",0]]}]""", json["enums"]!.ToJsonString());

    [Fact]
    public void A_table_names_its_profile_in_the_older_way_too()
    {
        Pipeline program = Programs.Compile(
            "signed.p4", ("table open {", "action_profile(4) members; table open { implementation = members;"));
        JsonNode table = JsonNode.Parse(Bmv2Writer.Write(program).Json)!["pipelines"]![0]!["tables"]![2]!;

        Assert.Equal("Front.members", (string?)table["action_profile"]);
        Assert.Equal("Front.members", (string?)table["act_prof_name"]);
    }

    private static IEnumerable<string?> Fragments(JsonNode? list) =>
        list!.AsArray().Select(item => (string?)item!["source_info"]!["source_fragment"]);
}
