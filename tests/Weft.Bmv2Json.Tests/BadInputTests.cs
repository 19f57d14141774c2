using System.Text.Json.Nodes;
using CsCheck;
using Weft.Bmv2Json;
using Weft.IO;
using Weft.Model;
using Weft.Switch;
using static Weft.Bmv2Json.Writing.Json;

namespace Weft.Bmv2Json.Tests;

public sealed class BadInputTests
{
    private static readonly string[] Oddities =
    [
        "null", "true", "-1", "0", "1", "2", "7", "64", "4097", "131072", "2147483647", "1e99", "0.5", "[]", "{}",
        "\"\"",
        "\"*\"", "\"0x\"", "\"-0x1\"", "\"0xffffffffffffffffff\"", "\"$valid$\"", "\"default\"", "\"exit\"",
        "\"_jump\"",
    ];

    [Theory]
    [InlineData("", "x.json:1:1: this is not JSON: it is empty")]
    [InlineData("{\n  \"headers\": [,]\n}", "x.json:2:15: this is not JSON")]
    [InlineData("[]", "x.json:1:1: expected an object, found an array")]
    [InlineData("{\"hosts\": {}}", "x.json:1:1: this is not a program for BMv2")]
    [InlineData("{\"header_types\": [\n  {\"name\": \"\\ud800\", \"fields\": []}]}",
        "x.json:2:12: header_types[0].name: a string")]
    [InlineData("{\"header_types\": []}", "Weft runs programs for v1model")]
    public void What_is_no_program_is_told_so(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Bmv2Reader.Read("x.json", text)).Message);

    [Theory]
    [InlineData("__meta__/version/0", "3", "__meta__.version[0]: this is version 3 of the format")]
    [InlineData("__meta__/weft", "{\"version\": 2}", "a newer Weft wrote this file")]
    [InlineData("headers/2/header_type", "\"nope\"", "headers[2].header_type: there is no header type named 'nope'")]
    [InlineData("headers/3/id", "2", "headers[3].id: there is another header with the id 2")]
    [InlineData("header_types/2/fields/0/1", "5", "the header 'base' has 57 bits, which is not whole bytes")]
    [InlineData(
        "header_types/2/fields/0/1", "999999", "fields[0][1]: expected a whole number from 0 to 131072, found 999999")]
    [InlineData("header_stacks/0/header_ids/1", "2", "'tag[0]' and 'base' are of different types")]
    [InlineData("register_arrays/0/size", "4000000000", "take more than the limit of 4 GiB")]
    [InlineData("actions/0/primitives/0/parameters/1/value", "2", "there are only 2 values to choose from")]
    [InlineData("actions/0/primitives/0/parameters/0/value/1", "\"port\"", "'standard_metadata' has no field 'port'")]
    [InlineData("actions/0/primitives/0/parameters/0/value", "[\"option\", \"data\"]", "expected a field")]
    [InlineData("actions/0/primitives/2/parameters/0/value", "\"hits\"", "this belongs to a table, and has no index")]
    [InlineData(
        "pipelines/0/init_table", "\"gone\"", "pipelines[0].init_table: there is no table or condition named 'gone'")]
    [InlineData("pipelines/0/tables/0/entries/0/match_key/0/key", "\"0x10\"", "'0x10' does not fit in 4 bits")]
    [InlineData("pipelines/0/tables/3/default_entry/action_id", "1", "this is not one of the table's actions")]
    [InlineData("parsers/0/parse_states/1/transitions/1/value", "\"0xz\"", "expected a hexadecimal number")]
    public void A_fault_is_named_with_its_path(string path, string value, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(
            () => Sample.Read(Sample.With(path, JsonNode.Parse(value)))).Message);

    [Fact]
    public void A_duplicate_entry_names_its_match_and_the_other_entry()
    {
        JsonNode tree = Sample.Tree();
        JsonNode entries = tree["pipelines"]![0]!["tables"]![0]!["entries"]!;
        entries[2] = entries[0]!.DeepClone();
        entries[2]!["match_key"]![0]!["key"] = "0x01";
        int column = tree.ToJsonString().IndexOf(entries[0]!.ToJsonString(), StringComparison.Ordinal) + 1;

        Assert.EndsWith(
            "entries[2]: the table already has an entry for 0&&&12 0 at this priority: "
                + $"the one at sample.json:1:{column}",
            Assert.Throws<InputException>(() => Sample.Read(tree)).Message);
    }

    [Theory]
    [InlineData(450, "operators nest deeper than the limit of 400")]
    [InlineData(2000, "depth of 1000")]
    public void Deep_nesting_is_refused(int depth, string message)
    {
        string operand =
            string.Concat(Enumerable.Repeat("{\"type\":\"expression\",\"value\":{\"op\":\"~\",\"right\":", depth))
            + "{\"type\":\"hexstr\",\"value\":\"0x1\"}" + new string('}', 2 * depth);
        string text =
            Sample.With("pipelines/0/conditionals/0/expression", "HERE").ToJsonString().Replace("\"HERE\"", operand);
        Assert.Contains(message, Assert.Throws<InputException>(() => Bmv2Reader.Read("x.json", text)).Message);
    }

    [Fact]
    public void Numbers_too_wide_to_compute_are_refused()
    {
        JsonObject huge =
            Operation("<<", Number(1), Typed("field", new JsonArray("standard_metadata", "packet_length")));
        JsonNode json = Sample.With("pipelines/0/conditionals/0/expression", Operation("==", huge, Number(8)));
        Assert.Contains("wider than the limit", Assert.Throws<InputException>(() => Sample.Read(json)).Message);
    }

    [Fact]
    public void A_short_file_cannot_ask_for_endless_code()
    {
        JsonNode json =
            Sample.With("actions/1/primitives", List(Enumerable.Range(0, 2000).Select(_ => Primitive("drop", null))));
        json["pipelines"]![1]!["tables"] = List(Enumerable.Range(0, 2000).Select(i => JsonNode.Parse(
            $$"""{"name": "t{{i}}", "type": "simple", "max_size": 1, "actions": ["discard"], "next_tables": null}""")));
        Assert.Contains("statements and operands", Assert.Throws<InputException>(() => Sample.Read(json)).Message);
    }

    [Fact]
    public void A_large_object_cannot_be_searched_over_and_over()
    {
        JsonNode json = Sample.With("parsers/0/parse_states/1/transitions", List(Enumerable.Range(0, 20_000).Select(_ =>
            new JsonObject { ["type"] = "default", ["next_state"] = "tags" })));
        for (int i = 0; i < 20_000; i++)
        {
            json["parsers"]![0]!["parse_states"]![0]![$"junk{i}"] = i;
        }

        Assert.Contains("more than the limit", Assert.Throws<InputException>(() => Sample.Read(json)).Message);
    }

    [Theory]
    [InlineData("p4_14_style.json", 800)]
    [InlineData("psa_externs.json", 400)]
    [InlineData("corners.p4", 200)]
    public void A_mutated_file_is_refused_or_obeys_the_model(string file, int count)
    {
        string text = file.EndsWith(".p4", StringComparison.Ordinal)
            ? Bmv2Writer.Write(Programs.Compile(file)).Json
            : File.ReadAllText(Programs.PathOf(file));
        (int refused, int taken) = (0, 0);
        Gen.Int.Check(count, seed =>
        {
            Pipeline pipeline;
            try
            {
                pipeline = Sample.Read(Mutated(text, new Random(seed)));
            }
            catch (InputException error)
            {
                Assert.Matches(@"^sample\.json:\d+:\d+: [^\n]+$", error.Message);
                refused++;
                return;
            }

            ModelRules.Check(pipeline);
            Bmv2Writer.Write(pipeline);
            if (taken++ % 8 == 0)
            {
                Exception? failure = Record.Exception(() => Run(pipeline));
                Assert.True(failure is null or InputException, $"{failure}");
            }
        });
        Assert.True(refused > 20 && taken > 20, $"{refused} refused, {taken} taken");
    }

    private static void Run(Pipeline pipeline)
    {
        P4Device device = new();
        device.Load(pipeline);
        for (int first = 0; first < 256; first++)
        {
            device.Inject(0, [(byte)first, (byte)(first * 7), .. new byte[first % 24]]);
        }
    }

    private static JsonNode Mutated(string text, Random random)
    {
        static IEnumerable<JsonNode> Below(JsonNode node) =>
            (node switch { JsonArray list => list, JsonObject members => members.Select(m => m.Value), _ => [] })
            .OfType<JsonNode>().SelectMany(child => Below(child).Prepend(child));
        static string Role(JsonNode node) =>
            node.Parent is JsonObject ? node.GetPropertyName() : "[]" + Role(node.Parent!);

        JsonNode tree = JsonNode.Parse(text)!;
        List<JsonNode> nodes = [.. Below(tree)];
        JsonNode victim = nodes[random.Next(nodes.Count)];

        // A value taken from a similar path passes the format checks, and so exercises the semantic ones.
        List<JsonNode> alike =
            nodes.FindAll(node => node.GetValueKind() == victim.GetValueKind() && Role(node) == Role(victim));
        switch (random.Next(8))
        {
            case 0:
                _ = victim.Parent is JsonArray list
                    ? list.Remove(victim)
                    : victim.Parent!.AsObject().Remove(victim.GetPropertyName());
                break;
            case 1 when victim.Parent is JsonArray siblings:
                siblings.Add(victim.DeepClone());
                break;
            case 2 or 3:
                victim.ReplaceWith(JsonNode.Parse(Oddities[random.Next(Oddities.Length)]));
                break;
            default:
                victim.ReplaceWith(alike[random.Next(alike.Count)].DeepClone());
                break;
        }

        return tree;
    }
}
