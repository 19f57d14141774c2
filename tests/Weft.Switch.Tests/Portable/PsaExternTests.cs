using System.Numerics;
using CsCheck;
using Weft.IO;
using Weft.Switch.Tables;

namespace Weft.Switch.Tests.Portable;

public class PsaExternTests
{
    private const string Colour = """
        bit<8> code(in PSA_MeterColor_t colour) {
            return colour == PSA_MeterColor_t.GREEN ? 8w0 : colour == PSA_MeterColor_t.YELLOW ? 8w1 : 8w2;
        }
        PSA_MeterColor_t colour(in bit<8> n) {
            return n == 0 ? PSA_MeterColor_t.GREEN : n == 1 ? PSA_MeterColor_t.YELLOW : PSA_MeterColor_t.RED;
        }
        """;

    [Fact]
    public void A_direct_counter_counts_only_when_it_is_called()
    {
        PsaSwitch device = new PsaProgram
        {
            Locals = """
                DirectCounter<bit<32>>(PSA_CounterType_t.PACKETS_AND_BYTES) hits;
                Counter<bit<32>, bit<8>>(4, PSA_CounterType_t.PACKETS) all;
                action some() { if (hs.h.b == 1) { hits.count(); } }
                table t {
                    key = { hs.h.a: exact; } actions = { some; } default_action = some(); psa_direct_counter = hits;
                }
                """,
            Ingress = "t.apply(); all.count(hs.h.a);",
        }.Start("table_add t some 1 =>");

        Array.ForEach(["010100", "010000", "01010000", "090100"], frame => device.Send(frame));

        Assert.Equal(new(2, 7), device.Each(one => one.Table("t").CounterOf(1)));
        Assert.Equal(new(1, 3), device.Each(one => one.Table("t").CounterOf(TableState.DefaultSlot)));
        Assert.Equal(3UL, device.Each(one => one.Device.State.Counters[0][1].Packets));
    }

    [Theory]
    [InlineData("Meter<bit<1>>(2, PSA_MeterType_t.PACKETS)", "0, ", "0", "")]
    [InlineData("DirectMeter(PSA_MeterType_t.PACKETS)", "", "", "psa_direct_meter = limit;")]
    public void A_meter_is_blind_or_aware_of_colours(string meter, string first, string only, string property)
    {
        PsaSwitch device = new PsaProgram
        {
            Top = Colour,
            Locals = $$"""
                {{meter}} limit;
                action aware() { hs.h.c = code(limit.execute({{first}}colour(hs.h.b))); }
                action blind() { hs.h.c = code(limit.execute({{only}})); }
                action either() { if (hs.h.b == 9) { blind(); } else { aware(); } }
                table t { key = { hs.h.a: exact; } actions = { either; } {{property}} }
                """,
            Ingress = "t.apply();",
        }.Start("table_add t either 1 =>");
        Assert.Equal("1:010900", device.Send("0109ff"));
        device.Run("meter_set_rates limit 0 0.000001:1 0.000001:3");

        // Red takes no tokens, and yellow none of the committed ones.
        string[] colours = ["02", "01", "09", "00", "09"];
        Assert.Equal("21012", string.Concat(colours.Select(before => device.Send($"01{before}ff")[^1])));
    }

    [Fact]
    public void A_register_begins_with_its_initial_value_and_is_reset_to_it()
    {
        PsaSwitch device = new PsaProgram
        {
            Top = "struct pair_t { bit<8> n; bit<72> wide; }",
            Locals = "Register<bit<8>, bit<8>>(2, 0x40) r; Register<pair_t, bit<8>>(1, { 7, 1 }) pairs;",
            Ingress = """
                hs.h.b = r.read(hs.h.a);
                r.write(hs.h.a, hs.h.b + 1);
                pair_t pair = pairs.read(0);
                hs.h.c = pair.n;
                pairs.write(0, { pair.n + (bit<8>) pair.wide, pair.wide });
                """,
        }.Start();

        Assert.Equal(("1:004007", "1:004108"), (device.Send("000000"), device.Send("000000")));
        Assert.Equal(0x42, device.Each(one => one.Device.State.Registers[0][0]));
        device.Run("register_write r 1 5");
        Assert.Equal("1:010509", device.Send("010000"));
        device.Run("register_reset r");
        Assert.Equal("1:01400a", device.Send("010000"));
    }

    [Fact]
    public void Random_numbers_cover_their_range_and_no_more()
    {
        PsaSwitch device = new PsaProgram
        {
            Locals = "Random<int<8>>(-2, 1) dice;",
            Ingress = "hs.h.c = (bit<8>) dice.read();",
        }.Start();

        Assert.Equal(
            ["00", "01", "fe", "ff"],
            Enumerable.Range(0, 60).Select(_ => device.Send("000000")[^2..]).Distinct().Order());
    }

    /// <summary>The check values of the text 123456789.</summary>
    [Theory]
    [InlineData("CRC32", "cbf43926")]
    [InlineData("CRC32_CUSTOM", "cbf43926")]
    [InlineData("CRC16", "0000bb3d")]
    [InlineData("TARGET_DEFAULT", "0000bb3d")]
    [InlineData("ONES_COMPLEMENT16", "0000f62a")]
    public void A_checksum_in_pieces_equals_the_hash_of_the_whole(string algorithm, string value) => Assert.Equal(
        $"1:{value}{value}",
        new PsaProgram
        {
            Parser = "transition accept;",
            Locals = $"Hash<bit<32>>(PSA_HashAlgorithm_t.{algorithm}) whole;",
            Ingress = """
                bit<32> all = whole.get_hash(72w0x313233343536373839);
                hs.h = { all[31:24], all[23:16], all[15:8] };
                m.x = all[7:0];
                """,
            DeparserLocals = $"Checksum<bit<32>>(PSA_HashAlgorithm_t.{algorithm}) sum;",
            Deparser = """
                sum.update(16w0xdead);
                sum.clear();
                sum.update({ 8w0x31, 24w0x323334 });
                sum.update(32w0x35363738);
                sum.update(8w0x39);
                hs.w = { m.x ++ sum.get()[31:24] };
                hs.ws[0] = { sum.get()[23:8] };
                hs.ws[1] = { sum.get()[7:0] ++ 8w0 };
                """,
        }.Start().Send("")[..^2]);

    [Fact]
    public void A_custom_crc_goes_on_with_the_parameters_that_it_is_given() => Assert.Equal(
        "1:29b1",
        new PsaProgram
        {
            Parser = "transition accept;",
            DeparserLocals = "Checksum<bit<16>>(PSA_HashAlgorithm_t.CRC16_CUSTOM) sum;",
            Deparser = "sum.update(32w0x31323334); sum.update(40w0x3536373839); hs.w = { sum.get() };",
        }.Start("set_crc16_parameters sum 0x1021 0xffff 0 false false").Send(""));

    [Fact]
    public void A_hash_has_its_base_and_its_range() => Assert.Equal("1:0a0267", new PsaProgram
    {
        Locals = "Hash<bit<8>>(PSA_HashAlgorithm_t.IDENTITY) same;",
        Ingress = "hs.h.c = same.get_hash(8w100, { hs.h.a[3:0] }, 8w7);",
    }.Start().Send("0a0203"));

    [Fact]
    public void An_internet_checksum_is_the_sum_of_rfc_1071_however_the_fields_lie()
    {
        PsaSwitch device = new PsaProgram
        {
            Top = "header odd_t { bit<3> a; int<45> b; bit<1> c; bit<111> d; }",
            Parser = """
                odd_t o;
                p.extract(o);
                p.extract(hs.v, 16);
                p.extract(hs.w);
                sum.add(o);
                sum.add({ hs.v.v });
                sum.subtract({ o.d[15:0], hs.w.w });
                hs.w.w = sum.get_state();
                hs.v.setInvalid();
                transition accept;
                """,
            DeparserLocals = "InternetChecksum() again;",
            Deparser = "again.set_state(hs.w.w); hs.w.w = again.get();",
            ParserLocals = "InternetChecksum() sum;",
        }.Start();

        Gen.OneOf(Gen.UShort, Gen.Const<ushort>(0), Gen.Const<ushort>(0xFFFF)).Array[12].Check(300, words =>
        {
            int sum = words[..11].Concat([(ushort)~words[9], (ushort)~words[11]])
                .Aggregate(0, (total, word) => total + word > 0xFFFF ? total + word - 0xFFFF : total + word);
            Assert.Equal($"1:{(ushort)~sum:x4}", device.Send(string.Concat(words.Select(word => $"{word:x4}"))));
        });
    }

    [Fact]
    public void A_digest_is_sent_for_a_dropped_packet_too()
    {
        PsaSwitch device = new PsaProgram
        {
            Ingress = "ingress_drop(out_);",
            DeparserLocals = "Digest<h_t>() learn;",
            Deparser = "learn.pack(hs.h);",
        }.Start();

        Assert.Equal(("D.learn", 0x010203), device.Each(one =>
        {
            (string, BigInteger) sent = default;
            one.Device.DigestSent += (digest, data) => sent = (digest.Name, data.ReadBig(0, data.Length));
            Assert.Equal("", one.Send("010203"));
            return sent;
        }));
    }

    [Fact]
    public void A_group_without_live_members_runs_the_tables_action_for_that()
    {
        PsaSwitch device = new PsaProgram
        {
            Locals = """
                ActionSelector(PSA_HashAlgorithm_t.CRC16, 8, 16) paths;
                action mark(bit<8> c) { hs.h.c = c; }
                table t {
                    key = { hs.h.a: exact; hs.h.b: selector; } actions = { mark; }
                    psa_implementation = paths; psa_empty_group_action = mark(0xee);
                }
                """,
            Ingress = "t.apply();",
        }.Start();
        foreach (TableState table in device.All.Select(one => one.Table("t")))
        {
            WeightedAction only = new(new(table.Table.Actions[0], [0x11]), WatchPort: 2);
            table.Add([Model.FieldMatch.Exact(1, 8)], 0, new EntryAction.OneShot([only]));
        }

        Assert.Equal("1:010211", device.Send("010203"));
        Array.ForEach(device.All, one => one.Device.Ports.SetCarrier(one.Device.Ports[2]!, false));
        Assert.Equal("1:0102ee", device.Send("010203"));
    }

    [Fact]
    public void Arp_path_floods_learns_and_drops_late_copies()
    {
        PsaSwitch device = new PsaProgram
        {
            Top = $"#include \"{Repository.PathOf("programs/include/arp_path.p4")}\"",
            Locals = "ArpPath(16) paths; ArpPathPipeline(paths) bridge;",
            Ingress = """
                bit<48> dst = hs.h.a == 0xff ? 48w0xffffffffffff : (bit<48>) hs.h.a;
                bridge.apply(dst, (bit<48>) hs.h.b, 0x0806, (bit<9>) (PortIdUint_t) in_.ingress_port);
                """,
        }.Start(options: new() { Externs = ProgramFiles.Externs(), ExternsSendFrames = false });

        Assert.Equal(
            ["0:ff0a00", "1:ff0a00", "3:ff0a00", "4:ff0a00"], device.Send("ff0a00", port: 2).Split(' ').Order());
        Assert.Equal(("", 1), (device.Send("ff0a00", port: 3), device.Drops(DropReason.Extern)));
        Assert.Equal(("2:0a0b00", "4:0b0a00"), (device.Send("0a0b00", port: 4), device.Send("0b0a00", port: 2)));
    }

    [Theory]
    [InlineData("Random<bit<8>>(5, 4) dice;", "'min' cannot be above 'max'")]
    [InlineData("table t { actions = { } psa_idle_timeout = true; }", "takes a 'PSA_IdleTimeout_t'")]
    [InlineData("ActionProfile(1) p; table t { actions = { } psa_direct_meter = p; }", "instance of 'DirectMeter'")]
    [InlineData("table t { actions = { NoAction; } psa_empty_group_action = NoAction(); }", "has groups")]
    public void A_wrong_use_is_refused(string locals, string cause)
    {
        PsaProgram program = new() { Locals = locals, Ingress = locals.Contains("table") ? "t.apply();" : "" };

        Assert.Contains(cause, Assert.Throws<InputException>(program.Compile).Message);
    }

    [Fact]
    public void A_direct_call_outside_its_table_gets_a_warning_and_does_nothing()
    {
        PsaProgram program = new()
        {
            Locals = "DirectCounter<bit<8>>(PSA_CounterType_t.BYTES) hits;",
            Ingress = "hits.count();",
        };

        Assert.Contains("does nothing unless the table of 'I.hits' runs it", program.Result.Report);
        Assert.Equal("1:010203", program.Start().Send("010203"));
    }
}
