using P4.Config.V1;
using Weft.IO;
using Weft.Model;
using Weft.Protos;
using Table = P4.Config.V1.Table;

namespace Weft.Compiler.Tests.Lowering;

public sealed class P4InfoTests
{
    [Fact]
    public void A_table_is_described_with_its_keys_actions_and_counter()
    {
        P4Info info = Describe(new Sketch("t.apply();")
        {
            Top = "@p4runtime_translation(\"example.org/port\", string) type bit<8> port_t;",
            Locals = """
                @id(7) direct_counter(CounterType.bytes) hits;
                @id(5) @brief("Sets d") action set(@id(4) bit<8> v, port_t port) { D = v; }
                @id(9) @owner(team, 3) @tags[kind = "l2"]
                table t {
                    key = { hdr.p.isValid(): exact; hdr.s[1].v[3:0]: ternary; A & 0x0f: lpm @name("low"); }
                    actions = { set; }
                    const default_action = set(3, (port_t)8w1);
                    counters = hits;
                    size = 16;
                }
                """,
        });
        Assert.Equal(ProtoText.Parse<P4Info>("""
            pkg_info { arch: "v1model" }
            tables {
              preamble {
                id: 0x02000009 name: "I.t" alias: "t" annotations: "@owner(team , 3)"
                structured_annotations {
                  name: "tags" kv_pair_list { kv_pairs { key: "kind" value { string_value: "l2" } } }
                }
              }
              match_fields { id: 1 name: "hdr.p.$valid$" bitwidth: 1 match_type: EXACT }
              match_fields { id: 2 name: "hdr.s[1].v[3:0]" bitwidth: 4 match_type: TERNARY }
              match_fields { id: 3 name: "low" bitwidth: 8 match_type: LPM }
              action_refs { id: 0x01000005 }
              const_default_action_id: 0x01000005
              initial_default_action {
                action_id: 0x01000005 arguments { param_id: 4 value: "\3" } arguments { param_id: 2 value: "\1" }
              }
              direct_resource_ids: 0x13000007
              size: 16
            }
            actions {
              preamble { id: 0x01000005 name: "I.set" alias: "set" doc { brief: "Sets d" } }
              params { id: 4 name: "v" bitwidth: 8 }
              params { id: 2 name: "port" type_name { name: "port_t" } }
            }
            direct_counters {
              preamble { id: 0x13000007 name: "I.hits" alias: "hits" } spec { unit: BYTES } direct_table_id: 0x02000009
            }
            type_info {
              new_types { key: "port_t" value { translated_type { uri: "example.org/port" sdn_string {} } } }
            }
            """, "expected"), info);
    }

    [Fact]
    public void Names_follow_the_instances_and_aliases_are_the_shortest_that_differ()
    {
        P4Info info = Describe(new Sketch("a.apply(); b.apply(); Sub.apply(); top.apply(); unseen.apply();")
        {
            Top = "control Sub() { table t { actions = { } } apply { t.apply(); } }",
            Locals = """
                Sub() a; @name("other") Sub() b; Sub() unused;
                @name(".plain") table top { actions = { } }
                @hidden table unseen { actions = { } }
                table never { actions = { } }
                """,
        });
        Assert.Equal(
            ["I.a.t a.t", "I.other.t other.t", "plain plain", "I.Sub.t Sub.t"],
            info.Tables.Select(table => $"{table.Preamble.Name} {table.Preamble.Alias}"));
    }

    [Fact]
    public void A_table_without_a_default_gets_NoAction_under_the_id_that_controllers_know()
    {
        Table table = Describe(new Sketch("t.apply();") { Locals = "table t { actions = { } }" }).Tables.Single();
        ActionRef reference = Assert.Single(table.ActionRefs);
        Assert.Equal((21257015u, ActionRef.Types.Scope.DefaultOnly), (reference.Id, reference.Scope));
    }

    [Fact]
    public void A_table_stays_listed_when_only_an_argument_makes_it_dead()
    {
        Sketch sketch = new("sub.apply(false); fixed.apply(true);")
        {
            Top = """
                control Sub(in bool now)(bool ever) {
                    table t { actions = { } }
                    apply { if (ever) { if (now) { t.apply(); } } }
                }
                """,
            Locals = "Sub(true) sub; Sub(false) fixed;",
        };
        Assert.Equal("I.sub.t", Assert.Single(Describe(sketch).Tables).Preamble.Name);
        Assert.Empty(Walk.Statements(sketch.Pipeline().Controls.SelectMany(control => control.Body)));
    }

    [Fact]
    public void Digests_value_sets_and_controller_headers_are_described()
    {
        P4Info info = Describe(new Sketch("digest<seen_t>(1, { A }); digest<seen_t>(1, { B });")
        {
            Top = """
                struct seen_t { bit<8> v; }
                @controller_header("packet_in") header up_t { bit<9> port; bit<7> pad; }
                """,
            ParserLocals = "value_set<bit<8>>(4) kinds;",
            Parser = "transition select(A) { kinds: accept; }",
        });
        Assert.Equal("seen_t", Assert.Single(info.Digests).TypeSpec.Struct.Name);
        Assert.Equal("v", info.TypeInfo.Structs["seen_t"].Members.Single().Name);
        Assert.Equal(("P.kinds", 4), (info.ValueSets.Single().Preamble.Name, info.ValueSets.Single().Size));
        Assert.Equal([9, 7], info.ControllerPacketMetadata.Single().Metadata.Select(field => field.Bitwidth));
    }

    [Fact]
    public void An_id_that_is_used_twice_is_refused_with_its_place()
    {
        CompileResult result = new Sketch("f(); g();") { Locals = "@id(1) action f() { }\n@id(1) action g() { }" }
            .Compile();
        Assert.Matches(
            @"^sketch\.p4:\d+:1: the id 0x01000001 is used twice$",
            Assert.Throws<InputException>(() => result.P4Info).Message);
    }

    [Fact]
    public void Two_tables_cannot_have_one_name() => Assert.Contains(
        "more than one table as 'I.x'",
        new Sketch("x.apply(); y.apply();")
        {
            Locals = "table x { actions = { } } @name(\"x\") table y { actions = { } }",
        }.Refusal(),
        StringComparison.Ordinal);

    private static P4Info Describe(Sketch sketch)
    {
        CompileResult result = sketch.Compile();
        Assert.False(result.Failed, result.Report);
        return result.P4Info!;
    }
}
