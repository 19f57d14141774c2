using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Switch.Tables;
using static Weft.Switch.Tests.TestSwitch;
using static Weft.Testing.Limit;

namespace Weft.Switch.Tests;

public sealed class LimitTests
{
    [Fact]
    public void Loops_have_their_limit() => Holds(100_000, "loop-limit", turns => Forward(Program(
        $"for (bit<32> i = 0; i < (bit<32>)hs.h.a * {turns}; i += 1) {{ hs.h.b += 1; }}")));

    [Fact]
    public void Parsing_has_its_limit() => Holds(10_000, "ingress", turns => Forward(P4Compiler.CompileText("t", $$"""
        #include <v1model.p4>
        struct s_t { }
        struct m_t { bit<16> turns; }
        parser P(packet_in p, out s_t h, inout m_t m, inout standard_metadata_t sm) {
            state start { m.turns += 1; transition select(m.turns) { {{turns + 1}}: accept; default: start; } }
        }
        control I(inout s_t h, inout m_t m, inout standard_metadata_t sm) {
            apply { if (sm.parser_error == error.ParserTimeout) { mark_to_drop(sm); } }
        }
        control C(inout s_t h, inout m_t m) { apply { } }
        control D(packet_out p, in s_t h) { apply { } }
        V1Switch(P(), C(), I(), I(), C(), D()) main;
        """).RequirePipeline()));

    [Fact]
    public void Going_round_has_its_limits()
    {
        Holds(1024, "recirculation-limit", rounds => Forward(Program("", $$"""
            bit<16> done = hs.h.b ++ hs.h.c;
            hs.h.b = (done + 1)[15:8];
            hs.h.c = (done + 1)[7:0];
            if (done < {{rounds}}) { recirculate_preserving_field_list(1); }
            """)));

        Pipeline once = Program("if (sm.instance_type == 0) { resubmit_preserving_field_list(1); }");
        Holds(128 << 10, "too-long", length => Forward(once, length));
    }

    [Fact]
    public void Numbers_have_their_limits()
    {
        TestSwitch test = new(Program(""));

        Holds(65_535, "group 65536 is not between 0 and 65535", number => test.Run($"mc_mgrp_create {number}"));
        Holds(32_767, "session 32768 is not between 0 and 32767", number => test.Run($"mirroring_add {number} 1"));
    }

    [Fact]
    public void State_has_its_limits()
    {
        IsRefused("the limit is 4096 MiB", () =>
            Program("r.write(0, 1);", locals: $"register<bit<64>>({(1 << 29) + 1}) r;"));
        Holds(64, "bytes; the limit is 1048576", slack: 2, attempt: fields =>
            Forward(Program($"bit<131072>[{fields}] big; big[hs.h.a] = 1; hs.h.b = big[hs.h.c][7:0];")));
    }

    [Fact]
    [Trait(Size, Large)]
    public void Generated_code_has_its_limit() => IsRefused("16 MiB of generated code", () => Forward(Program(
        $"bit<256> x = 1; {Repeat("x = x ^ (x << 3 | x >> 5) & ~(x << 7 | x >> 9);", 30_000)} hs.h.b = x[7:0];")));

    [Fact]
    [Trait(Size, Large)]
    public void All_queues_together_have_a_limit()
    {
        TestSwitch test = new(Program(""), "set_queue_depth 1000000\nset_queue_rate 1");
        byte[] frame = new byte[60_000];
        for (int i = 0; i < 9000; i++)
        {
            test.Device.Inject(0, frame);
        }

        Assert.InRange(test.Device.Queues.Count * frame.Length, 480 << 20, 512 << 20);
        Assert.Equal(9000 - 1 - test.Device.Queues.Count, test.Device.Drops[DropReason.QueueFull]);
    }

    [Fact]
    [Trait(Size, Large)]
    public void A_table_of_any_size_has_a_limit()
    {
        TableState table = new TestSwitch(Program("t.apply();", locals: """
            table t { key = { sm.packet_length: exact; } actions = { NoAction; } size = 1 << 30; }
            """)).Table("t");
        EntryAction nothing = new EntryAction.Direct(new ActionCall(table.Table.Actions[0], []));

        Fills(1 << 24, "is full: its size is 16777216", key =>
            table.Add([FieldMatch.Exact(key, 32)], 0, nothing));
    }

    /// <summary>Throws with the reason if a frame is dropped.</summary>
    private static void Forward(Pipeline pipeline, int length = 3)
    {
        TestSwitch test = new(pipeline);
        test.Device.Inject(0, [1, .. new byte[length - 1]]);
        foreach (DropReason reason in Enum.GetValues<DropReason>().Where(reason => test.Device.Drops[reason] > 0))
        {
            throw new InputException(DropCounters.NameOf(reason));
        }

        Assert.Equal(1, test.Device.Ports[0]!.FramesOut);
    }
}
