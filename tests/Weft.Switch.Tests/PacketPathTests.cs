using Weft.Model;
using Weft.Switch.Forwarding;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public class PacketPathTests
{
    private const string Mirror = "mirroring_add 5 3";
    private const string Group = "mc_mgrp_create 7\nmc_node_create 9 2 1\nmc_node_associate 7 0";
    private const string ShowMetadata = "hs.h.a = (bit<8>)sm.instance_type; hs.h.b = m.kept; hs.h.c = m.lost;";

    [Theory]
    [InlineData("mark_to_drop(sm);", "", "ingress")]
    [InlineData("", "mark_to_drop(sm);", "egress")]
    [InlineData("sm.egress_spec = 9;", "", "no-such-port")]
    [InlineData("sm.egress_spec = 4;", "", "port-down")]
    [InlineData("sm.egress_spec = 255;", "", "no-controller")]
    [InlineData("sm.mcast_grp = 1;", "", "empty-group")]
    [InlineData("sm.priority = 1;", "", "no-such-queue")]
    [InlineData("assert(hs.h.a == 0);", "", "assertion-failed")]
    [InlineData("", "assume(hs.h.a == 0);", "assertion-failed")]
    [InlineData("for (bit<8> i = hs.h.a; i != 0; i = i + 2) { m.lost = i; }", "", "loop-limit")]
    [InlineData("resubmit_preserving_field_list(1);", "", "recirculation-limit")]
    [InlineData("", "recirculate_preserving_field_list(1);", "recirculation-limit")]
    public void Every_drop_is_counted_with_its_reason(string ingress, string egress, string reason)
    {
        TestSwitch test = new(Program(ingress, egress), options: new DeviceOptions { CpuPort = 255 });
        test.Device.Ports.SetCarrier(test.Device.Ports[4]!, false);

        Assert.Equal("", test.Send("010203"));
        Assert.Equal("", test.Send("010203"));
        Assert.Equal(2, test.Device.Drops[Enum.GetValues<DropReason>().Single(r => DropCounters.NameOf(r) == reason)]);
        Assert.Equal(2, test.Device.Drops.Total);
    }

    [Fact]
    public void A_truncated_frame_reaches_the_program_as_a_parser_error()
    {
        TestSwitch test = new(Program("sm.egress_spec = sm.parser_error == error.PacketTooShort ? 9w1 : 9w2;"));

        Assert.Equal(["1:", "1:0102", "2:010203"], new[] { "", "0102", "010203" }.Select(frame => test.Send(frame)));
    }

    [Fact]
    public void Each_replica_begins_with_the_state_that_ingress_left()
    {
        TestSwitch test = new(
            Program("sm.mcast_grp = 7;",
                "hs.h.a = hs.h.a + 1; hs.h.b = (bit<8>)sm.egress_rid; if (sm.egress_port == 1) { hs.extra = hs.h; }"),
            Group);

        Assert.Equal("1:020903020903ff 2:020903ff", test.Send("010203ff"));
    }

    [Fact]
    public void A_clone_from_ingress_is_the_frame_as_it_came_with_the_listed_metadata()
    {
        TestSwitch test = new(
            Program(
                "m.kept = 0xaa; m.lost = 0xbb; hs.extra = hs.h; sm.egress_spec = 1; "
                + "clone_preserving_field_list(CloneType.I2E, 5, 1);",
                ShowMetadata),
            Mirror);

        Assert.Equal("3:01aa00ff 1:01020300aabbff", test.Send("010203ff"));
    }

    [Fact]
    public void A_clone_from_egress_has_the_changed_headers_and_outlives_a_drop()
    {
        TestSwitch test = new(
            Program(
                "m.kept = 0xaa; m.lost = 0xbb; hs.extra = hs.h;",
                $"if (sm.instance_type == 0) {{ clone_preserving_field_list(CloneType.E2E, 5, 1); "
                + $"if (hs.h.a == 9) {{ mark_to_drop(sm); }} }} {ShowMetadata}"),
            Mirror);

        Assert.Equal("0:01020300aabbff 3:01020302aa00ff", test.Send("010203ff"));
        Assert.Equal("3:09020302aa00ff", test.Send("090203ff"));
    }

    [Theory]
    [InlineData("resubmit_preserving_field_list(1);", "", "0:06aa0001ff")]
    [InlineData("", "if (m.lost != 0) { recirculate_preserving_field_list(1); }", "0:04aa0007ff")]
    public void A_packet_goes_round_with_the_listed_metadata(string inIngress, string inEgress, string expected)
    {
        TestSwitch test = new(Program(
            $$"""
            if (sm.instance_type == 0) { m.kept = 0xaa; m.lost = 0xbb; hs.h.a = 7; {{inIngress}} }
            else { hs.extra = { (bit<8>)sm.instance_type, m.kept, m.lost }; truncate(5); }
            """,
            $"{inEgress} hs.h.b = 0xff;"));

        Assert.Equal(expected, test.Send("010203eeee"));
    }

    [Fact]
    public void Clones_that_clone_themselves_come_to_an_end()
    {
        TestSwitch test = new(Program("", "clone(CloneType.E2E, 5);"), $"{Group}\nmirroring_add_mc 5 7");

        Assert.Equal(1 + (2 * PacketPath.MaxReentries), test.Send("010203").Split(' ').Length);
        Assert.True(test.Device.Drops[DropReason.RecirculationLimit] > 0);
    }

    [Fact]
    public void Egress_sees_the_length_with_the_headers_that_ingress_added()
    {
        TestSwitch test = new(
            Program("hs.extra = hs.h; hs.h.a = (bit<8>)sm.packet_length;", "hs.h.b = (bit<8>)sm.packet_length;"));

        Assert.Equal("0:010203040703ff", test.Send("010203ff"));
    }

    [Fact]
    public void A_hash_skips_the_fields_of_invalid_headers()
    {
        TestSwitch test = new(Program("""
            bit<16> h;
            if (hs.h.c == 1) { hs.extra = { 0xee, 0, 0 }; }
            hash(h, HashAlgorithm.identity, 16w0, { hs.extra.a, hs.h.a }, 32w65536);
            hs.extra.setInvalid(); hs.h.a = h[15:8]; hs.h.b = h[7:0];
            """));

        Assert.Equal(["0:00ab00", "0:eeab01"], new[] { "ab0000", "ab0001" }.Select(frame => test.Send(frame)));
    }

    [Theory]
    [InlineData("hs.h.a, hs.h.b")]
    [InlineData("hs.h.b, hs.h.a, hs.h.c")]
    [InlineData("hs.h.a[2:0], 64w0xfffe0000ffffffff, hs.h.b + 1, 100w7")]
    [InlineData("hs.extra.a, hs.h.b, hs.h.c")]
    public void A_checksum_in_line_equals_the_hash_of_the_same_data(string data)
    {
        TestSwitch test = new(Program($$"""
            bit<16> hashed; bit<16> updated = 0;
            hash(hashed, HashAlgorithm.csum16, 16w0, { {{data}} }, 32w65536);
            update_checksum(true, { {{data}} }, updated, HashAlgorithm.csum16);
            sm.egress_spec = hashed == updated ? 9w1 : 9w2;
            """));

        Assert.All(["000000", "ffffff", "01fe80", "8001ff"], frame => Assert.Equal($"1:{frame}", test.Send(frame)));
    }

    [Fact]
    public void Random_values_stay_in_their_bounds_and_follow_the_seed()
    {
        Pipeline pipeline = Program("random(hs.h.a, 8w3, 8w5);");
        string[] Draw(ulong seed)
        {
            TestSwitch test = new(pipeline, options: new DeviceOptions { Seed = seed });
            return [.. Enumerable.Range(0, 100).Select(_ => test.Send("000000"))];
        }

        Assert.Equal(["0:030000", "0:040000", "0:050000"], Draw(1).Distinct().Order());
        Assert.Equal(Draw(1), Draw(1));
        Assert.NotEqual(Draw(1), Draw(2));
    }

    [Fact]
    public void Logs_digests_and_failed_assertions_reach_the_control_plane()
    {
        TestSwitch test = new(Program(
            """
            log_msg("a={} b={}!", { hs.h.a, (int<8>)hs.h.b });
            digest<d_t>(1, { hs.h.c, sm.ingress_port });
            assert(hs.h.a == 0);
            """,
            top: "struct d_t { bit<8> c; bit<9> port; }"));
        List<string> heard = [];
        test.Device.Logged += heard.Add;
        test.Device.Notice += heard.Add;
        test.Device.DigestSent += (digest, data) => heard.Add(string.Join(',', data.Split(digest.Widths)));

        test.Send("01fe03", port: 2);

        Assert.Equal(["a=1 b=-2!", "3,2"], heard[..2]);
        Assert.Matches(@"^test\.p4:13:\d+: assert failed", heard[2]);
    }

    [Theory]
    [InlineData("router", "table_add ipv4_lpm ipv4_forward 10.0.0.0/8 => 1 2", "020000000002", 1)]
    [InlineData("hybrid", "", "ffffffffffff", 4)]
    public void Forwarding_allocates_nothing(string program, string commands, string destination, int copies)
    {
        TestSwitch test = new(
            ProgramFiles.Load(program).Pipeline,
            commands,
            new DeviceOptions { Externs = ProgramFiles.Externs(), ExternsSendFrames = false });
        int sent = 0;
        test.Device.Output = (_, _) => sent++;
        byte[] frame =
            Convert.FromHexString(destination + "0200000000010800" + "4500001400000000401100000a0000010a000101");
        byte[] buffer = new byte[frame.Length];
        long AllocatedByHundred()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int i = 0; i < 100; i++)
            {
                frame.CopyTo(buffer, 0);
                test.Device.Receive(1, buffer, 0, test.Now);
                test.Device.Advance(test.Now);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        AllocatedByHundred();

        Assert.Equal(0, AllocatedByHundred());
        Assert.Equal(200 * copies, sent);
    }
}
