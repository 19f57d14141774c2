using System.Text.Json.Nodes;
using Weft.Bmv2Json;
using Weft.Model;

namespace Weft.Bmv2Json.Tests;

public sealed class ReaderTests
{
    private readonly Pipeline pipeline = Sample.Read();

    [Fact]
    public void The_sample_obeys_the_model_and_so_does_its_copy()
    {
        ModelRules.Check(pipeline);
        ModelRules.Check(Bmv2Reader.Read("copy.json", Bmv2Writer.Write(pipeline).Json));
    }

    [Fact]
    public void Aliases_give_the_intrinsics()
    {
        Assert.Equal("m.group", pipeline.Intrinsics["mcast_grp"].ToString());
        Assert.DoesNotContain("enq_qdepth", pipeline.Intrinsics.Keys);
    }

    [Fact]
    public void The_smallest_priority_becomes_the_largest()
    {
        Table table = Table("classify");
        Assert.Equal(
            [int.MaxValue - 3, int.MaxValue - 1, int.MaxValue - 2], table.Entries.Select(entry => entry.Priority));
        Assert.True(table.EntriesAreConst);
    }

    [Fact]
    public void A_dummy_table_is_inlined_but_keeps_its_name()
    {
        Assert.True(Table("tbl_spread").IsHidden);
        Assert.Equal(
            ["classify", "route", "balance"], Body("ingress").OfType<Apply>().Select(apply => apply.Table.Name));
        Assert.Single(Body("ingress"), statement => statement is ExternCall { Method: "hash" });
    }

    [Fact]
    public void Parsing_begins_at_the_initial_state_and_the_default_comes_last()
    {
        ParserState start = pipeline.Parsers[0].States[0];
        Assert.Equal(["tags", "options", "either", null], start.Transitions.Select(transition => transition.Next));
        Assert.Equal([FieldMatch.Any, FieldMatch.Exact(1, 4)], start.Transitions[0].Match);
        Assert.Equal([4, 4], start.Transitions[2].Set!.Widths);
    }

    [Fact]
    public void A_checksum_is_verified_and_updated_unless_it_says_otherwise()
    {
        Assert.True(Body("verify_checksum")
            .Single() is ExternCall { Method: "verify", Target: Calculation { WithPayload: true } });
        Assert.True(Body("compute_checksum").Single() is ExternCall { Method: "update" });
        Assert.Empty(Sample.Read(Sample.With("checksums/0/verify", false)).Controls.Single(
            c => c.Name == "verify_checksum").Body);
    }

    [Fact]
    public void A_digest_is_sent_wherever_ingress_ends()
    {
        static bool Sends(Statement statement) => statement is If { Then: [ExternCall { Target: Digest }, ..] };

        Assert.True(Sends(pipeline.Controls.Single(control => control.Name == "ingress").Body[^1]));
        Assert.True(Table("classify").Actions.Single(action => action.Name == "mirror").Body[^1]
            is If { Then: [.., var send, Exit] } && Sends(send));
    }

    [Fact]
    public void Errors_that_a_file_lacks_are_numbered_on() =>
        Assert.Equal([("Odd", 4), ("NoError", 5)], Sample.Read(
            Sample.With("errors", JsonNode.Parse("[[\"Odd\", 4]]"))).Errors.Take(2));

    [Fact]
    public void A_byte_order_mark_comments_and_a_terminating_zero_do_no_harm() =>
        Assert.Equal(pipeline.Headers.Length, Bmv2Reader.Read(
            "x.json", $"\uFEFF// made by hand\n{Sample.Text}\0").Headers.Length);

    private Table Table(string name) => pipeline.Tables.Single(table => table.Name == name);

    private IEnumerable<Statement> Body(string name) =>
        Walk.Statements(pipeline.Controls.Single(c => c.Name == name).Body);
}
