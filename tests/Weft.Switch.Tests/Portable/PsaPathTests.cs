using CsCheck;
using Weft.Model;
using Weft.Switch.Portable;
using Weft.Switch.Replication;
using Weft.Switch.Tracing;

namespace Weft.Switch.Tests.Portable;

public class PsaPathTests
{
    private const string Group = "mc_mgrp_create 7\nmc_node_create 5 2 3\nmc_node_associate 7 0";
    private const string Clone = "out_.clone = true; out_.clone_session_id = (CloneSessionId_t) 9;";

    [Theory]
    [InlineData("", "1:010203ff")]
    [InlineData("ingress_drop(out_);", "")]
    [InlineData("send_to_port(out_, in_.ingress_port);", "4:010203ff")]
    [InlineData("hs.h.setInvalid();", "1:ff")]
    [InlineData("hs.extra = { 7, 8, 9 };", "1:070809010203ff")]
    [InlineData("multicast(out_, (MulticastGroup_t) 7);", "2:010203ff 3:010203ff")]
    [InlineData("multicast(out_, (MulticastGroup_t) 7); out_.drop = true;", "")]
    [InlineData("hs.h.a = 5; exit;", "1:050203ff")]
    public void Ingress_chooses_the_way(string ingress, string sent) =>
        Assert.Equal(sent, new PsaProgram { Ingress = ingress }.Start(Group).Send("010203ff", port: 4));

    [Fact]
    public void A_packet_for_no_port_never_enters_egress()
    {
        PsaSwitch device = new PsaProgram
        {
            Top = "Register<bit<8>, bit<1>>(1) seen;",
            Ingress = "send_to_port(out_, PORT(0x80000001));",
            Egress = "seen.write(0, 1);",
        }.Start();

        Assert.Equal(("", 1), (device.Send("010203"), device.Drops(DropReason.NoSuchPort)));
        Assert.Equal(0, device.Each(one => one.Device.State.Registers[0][0]));
    }

    [Fact]
    public void Each_copy_is_parsed_from_the_frame_that_ingress_built() => Assert.Equal(
        "2:0205aa0b0203 3:0305aa0b0203",
        new PsaProgram
        {
            Ingress = "multicast(out_, (MulticastGroup_t) 7); hs.h.a = 10; hs.extra = { 0, 0, 0 };",
            Deparser = "if (psa_normal(out_)) { normal.x = 0xaa; }",
            EgressParser = "p.extract(hs.extra); p.extract(hs.h); hs.extra.c = normal.x; transition accept;",
            Egress = """
                hs.extra.a = hs.extra.a + (bit<8>) (PortIdUint_t) in_.egress_port;
                hs.extra.b = PATH(NORMAL_MULTICAST) ? (bit<8>) (EgressInstanceUint_t) in_.instance : 0;
                hs.h.a = hs.h.a + 1;
                """,
        }.Start(Group).Send("010203"));

    [Theory]
    [InlineData("", "1:090203ff 2:0102cc")]
    [InlineData("ingress_drop(out_);", "2:0102cc")]
    public void An_ingress_clone_is_the_frame_as_it_came_cut_short_before_egress(string then, string sent)
    {
        PsaSwitch device = new PsaProgram
        {
            Ingress = $"hs.h.a = 9; {Clone} {then}",
            Deparser = "if (psa_clone_i2e(out_)) { cloned.n = 0xcc; }",
            EgressParser = "p.extract(hs.h); if (PATH(CLONE_I2E)) { hs.h.c = fromIngress.n; } transition accept;",
        }.Start();
        CloneSession session = new([new(2, 0)]) { TruncateTo = 3 };
        Array.ForEach(device.All, one => one.Device.CloneSessions.Set(9, session));

        Assert.Equal(sent, device.Send("010203ff"));
    }

    [Theory]
    [InlineData("", "1:070203ff 2:0702eeff")]
    [InlineData("egress_drop(out_);", "2:0702eeff")]
    public void An_egress_clone_is_the_frame_as_egress_built_it(string then, string sent) => Assert.Equal(
        sent,
        new PsaProgram
        {
            EgressParser = "p.extract(hs.h); if (PATH(CLONE_E2E)) { hs.h.c = fromEgress.x; } transition accept;",
            Egress = $"if (PATH(NORMAL_UNICAST)) {{ hs.h.a = 7; {Clone} {then} }}",
            EgressDeparser = "if (psa_clone_e2e(out_)) { cloned.x = 0xee; }",
        }.Start("mirroring_add 9 2").Send("010203ff"));

    [Fact]
    public void A_resubmitted_packet_has_its_first_bytes_its_port_and_only_what_it_carries() => Assert.Equal(
        "3:2a00034242",
        new PsaProgram
        {
            Parser = """
                p.extract(hs.h);
                if (PATH(RESUBMIT)) { hs.h.a = resubmitted.n; hs.h.b = m.x; hs.w = resubmitted.w; }
                transition accept;
                """,
            Ingress = """
                send_to_port(out_, in_.ingress_port);
                if (PATH(NORMAL)) { out_.resubmit = true; m.x = 42; hs.h.c = 0; }
                """,
            Deparser = "if (psa_resubmit(out_)) { resubmitted = { m.x, { 0x4242 } }; }",
        }.Start().Send("010203", port: 3));

    [Theory]
    [InlineData("send_to_port(out_, PSA_PORT_RECIRCULATE);", "")]
    [InlineData($"{Clone} ingress_drop(out_);", "mirroring_add 9 0xfffffffa")]
    public void A_recirculated_packet_comes_back_as_egress_built_it(string first, string commands) => Assert.Equal(
        "1:03fa55",
        new PsaProgram
        {
            Parser = "p.extract(hs.h); m.x = recirculated.n; transition accept;",
            Ingress = $$"""
                if (PATH(RECIRCULATE)) { hs.h.b = (bit<8>) (PortIdUint_t) in_.ingress_port; hs.h.c = m.x; }
                else { {{first}} }
                """,
            Egress = "hs.h.a = hs.h.a + 1;",
            EgressDeparser = "if (psa_recirculate(out_, in_)) { recirculated.n = 0x55; }",
        }.Start(commands).Send("010203"));

    [Theory]
    [InlineData("out_.resubmit = true;", "")]
    [InlineData("send_to_port(out_, PSA_PORT_RECIRCULATE);", "")]
    [InlineData("", $"{Clone} egress_drop(out_);")]
    public void No_packet_goes_round_for_ever(string ingress, string egress)
    {
        PsaSwitch device = new PsaProgram { Ingress = ingress, Egress = egress }.Start("mirroring_add 9 2");

        Assert.Equal(("", 1), (device.Send("010203"), device.Drops(DropReason.RecirculationLimit)));
    }

    [Theory]
    [InlineData(null, "send_to_port(out_, PSA_PORT_CPU);")]
    [InlineData(255, "send_to_port(out_, PSA_PORT_CPU);")]
    [InlineData(null, "out_.clone = true; out_.clone_session_id = PSA_CLONE_SESSION_TO_CPU; ingress_drop(out_);")]
    public void The_cpu_port_is_there_under_its_own_number(int? cpuPort, string ingress)
    {
        PsaSwitch device = new PsaProgram
        {
            Ingress = $"hs.h.a = in_.ingress_port == PSA_PORT_CPU ? 8w1 : 8w0; if (hs.h.a == 0) {{ {ingress} }}",
            Egress = "hs.h.c = in_.egress_port == PSA_PORT_CPU ? 8w0xcc : 8w0;",
        }.Start(options: new() { CpuPort = cpuPort });

        Assert.Equal("0002cc", device.Each(one =>
        {
            string received = "";
            one.Device.PacketIn = (_, frame) => received = Convert.ToHexStringLower(frame);
            return one.Send("000203") + received;
        }));
        Assert.Equal("1:010200", device.Each(one => one.Send("000203", one.Device.CpuPort!.Value)));
    }

    [Fact]
    public void A_class_of_service_chooses_the_queue_and_egress_sees_it()
    {
        PsaSwitch device = new PsaProgram
        {
            Ingress = "out_.class_of_service = (ClassOfService_t) hs.h.a;",
            Egress = "hs.h.c = (ClassOfServiceUint_t) in_.class_of_service;",
        }.Start(options: new() { PriorityQueues = 2 });
        Assert.Equal("1:070007", device.Send("070000"));

        Array.ForEach(device.All, one => one.Device.Ports[1]!.IsBusy = true);
        Assert.Equal("", device.Send("0001ff") + device.Send("c802ff") + device.Send("0103ff"));
        Array.ForEach(device.All, one => one.Device.Ports[1]!.IsBusy = false);

        Assert.Equal("1:c802c8 1:010301 1:000100", device.Each(one => one.Wait(1)));
    }

    [Fact]
    public void A_swap_to_the_other_architecture_keeps_entries_and_queued_packets()
    {
        const string Table = """
            action mark(bit<8> b) { hs.h.b = b; }
            table t { key = { hs.h.a: exact; } actions = { mark; } }
            """;
        TestSwitch device = new(new PsaProgram { Locals = Table, Ingress = "t.apply();" }.Compile());
        device.Run("table_add t mark 1 => 0x77");
        device.Device.Ports[1]!.IsBusy = true;
        Assert.Equal("", device.Send("010203"));

        Pipeline next = TestSwitch.Program("sm.egress_spec = 2; t.apply();", locals: Table);
        device.Device.Commit(device.Device.Prepare(next), keepState: true);
        device.Device.Ports[1]!.IsBusy = false;

        Assert.Equal(("1:017703", "2:017703"), (device.Wait(1), device.Send("010203")));
    }

    /// <summary>Ingress adds and removes headers as the frame says, and egress parses the result its way.</summary>
    [Theory]
    [InlineData("transition accept;")]
    [InlineData("p.extract(hs.h); p.extract(hs.w); transition accept;")]
    [InlineData("p.extract(hs.extra); p.extract(hs.h); p.extract(hs.ws.next); transition accept;")]
    [InlineData("hs.w = { p.lookahead<bit<16>>() }; p.advance(8); p.extract(hs.h); transition accept;")]
    [InlineData("p.extract(hs.h); p.extract(hs.v, (bit<32>) hs.h.c[1:0] * 8); transition accept;")]
    [InlineData("m.x = m.x + 1; p.extract(hs.w); p.extract(hs.h); transition accept;")]
    [InlineData("hs.extra = { (bit<8>) p.length(), 0, 0 }; p.extract(hs.h); transition accept;")]
    [InlineData("""
        p.extract(hs.extra); transition select(hs.extra.b[0:0]) { 0: more; 1: accept; } }
        state more { p.extract(hs.h); verify(hs.h.b[1:1] == 0, error.NoMatch); p.extract(hs.w); transition accept;
        """)]
    public void Egress_sees_the_same_whether_or_not_the_frame_is_really_emitted(string egressParser)
    {
        PsaSwitch device = new PsaProgram
        {
            Parser = "p.extract(hs.h); p.extract(hs.w); transition accept;",
            Ingress = """
                m.x = hs.h.b;
                if (hs.h.a[0:0] == 1) { hs.extra = { hs.h.c, hs.h.b, 7 }; }
                if (hs.h.a[1:1] == 1) { hs.w.setInvalid(); }
                if (hs.h.a[2:2] == 1) { hs.ws[1] = { 0x1234 }; }
                if (hs.h.a[3:3] == 1) { hs.h.setInvalid(); }
                """,
            EgressParser = egressParser,
            Egress = """
                hs.ws[1] = { m.x ++ (in_.parser_error == error.NoError ? 8w0 : 8w1) };
                if (hs.h.isValid()) { hs.h.c = ~hs.h.c; }
                if (m.x[7:6] == 0) { out_.clone = PATH(NORMAL_UNICAST); out_.clone_session_id = (CloneSessionId_t) 9; }
                """,
        }.Start("mirroring_add 9 2");

        Gen.Byte.Array[0, 12].Check(200, frame => Assert.StartsWith("1:", device.Send(Convert.ToHexString(frame))));
    }

    [Fact]
    public void A_plain_packet_is_emitted_once_and_by_the_last_statement_of_the_first_stage()
    {
        Stage stage = new PsaStages(new PsaProgram().Compile(), isTraced: false).Stages.All[0];

        Assert.Same(stage.Body[^1], Assert.Single(Walk.Statements(stage.Body).OfType<RunDeparser>()));
    }

    [Fact]
    public void A_trace_shows_each_block_once_and_blames_the_programs_own_line()
    {
        PsaSwitch device = new PsaProgram
        {
            Ingress = "if (hs.h.a == 0) { ingress_drop(out_); }",
            Deparser = "hs.h.b = 9;",
            EgressParser = "transition accept;",
        }.Start();

        device.Send("010203");
        Assert.Equal(
            [Psa.IngressParser, Psa.Ingress, Psa.IngressDeparser, Psa.EgressParser, Psa.EgressDeparser],
            device.Steps.Where(step => step.Kind == TraceKind.Block).Select(step => step.Name));
        Assert.Equal("h", device.Steps.FindLast(step => step.Kind == TraceKind.Emit)!.Headers.Single().Header.Name);

        device.Send("000203");
        Assert.Equal("drop is true at the end of ingress", device.Steps[^1].Result);
        Assert.Equal("test.p4", device.Steps[^1].Source!.File);
    }
}
