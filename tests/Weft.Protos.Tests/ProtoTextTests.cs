using CsCheck;
using Google.Protobuf;
using P4.Config.V1;
using P4.V1;
using Weft.IO;

namespace Weft.Protos.Tests;

public sealed class ProtoTextTests
{
    [Fact]
    public void Messages_are_written_in_the_usual_layout()
    {
        P4Info info = new()
        {
            TypeInfo = new() { Enums = { ["b"] = new(), ["a"] = new() } },
            Counters =
            {
                new Counter
                {
                    Spec = new() { Unit = CounterSpec.Types.Unit.Both },
                    Preamble = new() { Name = "é\"\n" },
                },
            },
        };
        Assert.Equal("""
            counters {
              preamble {
                name: "\303\251\"\n"
              }
              spec {
                unit: BOTH
              }
            }
            type_info {
              enums {
                key: "a"
                value {
                }
              }
              enums {
                key: "b"
                value {
                }
              }
            }

            """, ProtoText.Format(info));
    }

    [Fact]
    public void Every_spelling_of_the_format_is_read()
    {
        Table table = ProtoText.Parse<Table>("""
            # a comment
            preamble: < id: 0x1F; name: 'a' "\x62\143\u00e9", annotations: ["x", "y"] >
            direct_resource_ids: [010, 9] direct_resource_ids: [] size: - 5 is_const_table: t
            action_refs [{ scope: 1 }, { scope: DEFAULT_ONLY }]
            """, "t.txtpb");
        Assert.Equal(new Table
        {
            Preamble = new() { Id = 31, Name = "abcé", Annotations = { "x", "y" } },
            DirectResourceIds = { 8, 9 },
            Size = -5,
            IsConstTable = true,
            ActionRefs =
            {
                new ActionRef { Scope = ActionRef.Types.Scope.TableOnly },
                new ActionRef { Scope = ActionRef.Types.Scope.DefaultOnly },
            },
        }, table);
    }

    [Theory]
    [InlineData("size: 1\n  sise: 2", "2:3: p4.config.v1.Table has no field 'sise'")]
    [InlineData("size: 1 size: 2", "1:9: 'size' is given twice")]
    [InlineData("size 1", "1:6: expected ':', found '1'")]
    [InlineData("implementation_id: -1", "1:20: 'implementation_id' takes a value of type uint32, not '-1'")]
    [InlineData(
        "idle_timeout_behavior: ON", "1:24: 'idle_timeout_behavior' takes one of NO_TIMEOUT, NOTIFY_CONTROL, not 'ON'")]
    [InlineData("preamble { name: \"a\n\" }", "1:18: the string does not end on this line")]
    [InlineData("preamble { name: \"\\q\" }", "1:18: the string has an escape that is not valid")]
    [InlineData("preamble { name: \"\\377\" }", "1:18: the value of 'name' is not UTF-8")]
    [InlineData("preamble { id: 1", "1:17: expected a field name or '}', found the end of the file")]
    [InlineData(
        "match_fields { match_type: LPM other_match_type: \"\" }",
        "1:32: 'other_match_type' and 'match_type' cannot both be given")]
    public void A_fault_is_told_with_its_line_and_column(string text, string message) =>
        Assert.Equal(
            $"t.txtpb:{message}", Assert.Throws<InputException>(() => ProtoText.Parse<Table>(text, "t.txtpb")).Message);

    [Fact]
    public void Deep_nesting_is_refused()
    {
        string text = string.Concat(Enumerable.Repeat("tuple { members { ", 100_000));
        InputException error = Assert.Throws<InputException>(() => ProtoText.Parse<P4Data>(text, "deep"));
        Assert.EndsWith("deeper than the limit of 100", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void What_is_written_reads_back_the_same() =>
        Gen.Select(Gen.Byte.Array, Gen.Int, Gen.Long, Gen.ULong, Gen.Bool).Check(300, values =>
        {
            (byte[] bytes, int small, long large, ulong id, bool truth) = values;
            WriteRequest request = new() { DeviceId = id, Atomicity = (WriteRequest.Types.Atomicity)small };
            TableEntry entry = new() { Metadata = ByteString.CopyFrom(bytes), Priority = small, IdleTimeoutNs = large };
            request.Updates.Add(new Update { Entity = new() { TableEntry = entry } });
            request.Updates.Add(
                new Update { Entity = new() { RegisterEntry = new() { Data = new() { Bool = truth } } } });
            Assert.Equal(request, ProtoText.Parse<WriteRequest>(ProtoText.Format(request), "round"));
        });

    [Fact]
    public void Any_text_is_read_or_refused()
    {
        string[] tokens = "preamble|name|id|annotations|size|:|{|}|<|[|]|,|\"|\\|u|-|0x|1e|7| |#|\n".Split('|');
        Gen<string> token = Gen.Int[0, tokens.Length - 1].Select(index => tokens[index]);
        token.Array[0, 12].Check(2000, text => Assert.True(
            Record.Exception(() => ProtoText.Parse<Table>(string.Concat(text), "any")) is null or InputException));
    }

    [Fact]
    public void A_file_has_the_format_that_its_ending_names()
    {
        P4Info info = new() { PkgInfo = new() { Arch = "v1model" } };
        Assert.Equal(info, P4Info.Parser.ParseFrom(MessageFile.Encode(info, "a.bin")));
        Assert.Equal(info, P4Info.Parser.ParseJson(TextFile.Decode(MessageFile.Encode(info, "a.json"))));
        Assert.Equal(info, ProtoText.Parse<P4Info>(TextFile.Decode(MessageFile.Encode(info, "a.p4info.txtpb")), "a"));
    }
}
