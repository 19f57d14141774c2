using System.Text.Json.Nodes;
using Weft.Agent.Stf;
using Weft.Bmv2Json;
using Weft.IO;
using Weft.Model;
using Weft.Runtime.Externs;
using Weft.Switch;
using Weft.Switch.Loading;

namespace Weft.Bmv2Json.Tests;

/// <summary>What BMv2 does where P4 does not say. './conformance compare' holds these programs against BMv2.</summary>
public sealed class BehaviourTests
{
    [Theory]
    [InlineData("a key in an invalid header is 0", "a0 0000 00 00000000 81", "a0 **** 00 000000a0 00")]
    [InlineData("a register read out of range changes nothing", "c3 e000 00 12345678", "c3 **** 00 12345678")]
    [InlineData("the shortest truncation wins", "93 0000 02 00000000", "93 0000 $")]
    [InlineData(
        "a sum in an invalid header is not verified", "c3 e000 05 00000000", "c3 **** 05 00000000 00 0008 000040")]
    [InlineData("a wrong sum in a valid header is", "c0 e000 05 00000000 86", "c0 **** 05 00000000 86 00 0009 000060")]
    public void From_source(string rule, string packet, string expected) =>
        Assert.Empty(StfRunner.Run(Programs.Compile("copies.p4"), $"# {rule}\npacket 0 {packet}\nexpect 1 {expected}"));

    [Fact]
    public void An_extern_built_from_a_list_is_refused_by_name()
    {
        Pipeline program = Programs.Compile(
            "copies.p4",
            ("#include <v1model.p4>", "#include <v1model.p4>\n"
                + "extern Pair { Pair(tuple<bit<8>, bit<8>> both); void use(); }\nPair({1, 2}) pair;"),
            ("truncate(20);", "pair.use();"));

        Assert.Contains("'both'", Assert.Throws<InputException>(() => Bmv2Writer.Write(program)).Message);
    }

    /// <summary>The file has p4c's layout. The expected frames are those that BMv2's psa_switch sends.</summary>
    [Fact]
    public void The_externs_of_psa_switch_give_its_results() => Assert.Empty(StfRunner.Run(
        Bmv2Reader.Read("psa_externs.json", File.ReadAllText(Programs.PathOf("psa_externs.json"))), """
        packet 1 3132 3334 9b99 0000 0000 0000 0000
        expect 1 0005 3334 ccc6 14ba 010a 0001 0001 $
        packet 1 3132 3334 0000 0000 0000 0000 0000
        expect 1 0005 3334 ccc6 14ba 010a 0001 0000 $
        check_counter seen(2) packets == 2
        """));

    [Fact]
    public void An_action_runs_to_its_end_after_an_exit() => Assert.Empty(StfRunner.Run(Sample.Read(), """
        packet 0 20 00 00 1234 0000
        expect 0 20 00 00 ed34 12cb $
        """));

    [Fact]
    public void A_field_saturates_and_a_header_says_its_own_length() => Assert.Empty(StfRunner.Run(Sample.Read(), """
        table_add route forward 0/0 => 2 0xf0
        packet 0 82 20 00 0000 0000 02 aabb cc
        expect 2 82 ff 00 0000 33ff 02 aabb cc $
        """));

    [Fact]
    public void An_extern_decides_which_way_the_fields_go_that_p4c_passes()
    {
        JsonNode json = Sample.With("actions/3/primitives", JsonNode.Parse("""
            [{"op": "_Scaler_scale", "parameters": [
              {"type": "extern", "value": "triple"},
              {"type": "field", "value": ["base", "credit"]},
              {"type": "field", "value": ["base", "value"]}]}]
            """));
        json["extern_instances"] = JsonNode.Parse("""
            [{"name": "triple", "type": "Scaler",
                "attribute_values": [{"name": "by", "type": "hexstr", "value": "0x3"}]}]
            """);
        DeviceOptions options = new() { Externs = new ExternCatalog().Add(typeof(Scaler)) };
        Assert.Empty(StfRunner.Run(Sample.Read(json), "packet 0 80 70 00 0000 0000\nexpect 0 80 70 00 0150", options));
    }
}

public sealed class Scaler(ulong by) : ExternObject
{
    public void Scale(ulong value, out ulong scaled) => scaled = value * by;
}
