using Weft.Agent.Stf;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Tests.Stf;

public sealed class StfRunnerTests
{
    [Theory]
    [InlineData("packet 0 01 0000 00 aBcD \n expect 1 01 0000 00 AbCd $")]
    [InlineData("expect 1 01 0*** * # a start is enough \n PACKET 0 01 0000 00 abcd")]
    [InlineData("packet 0 01000000 \n expect 1")]
    [InlineData("packet 0 01000001 \n packet 0 02000002 \n expect 2 02000002 \n expect 1 01000001")]
    [InlineData("add In.by_id hdr.probe.id:5 In.send(mark:0xff, port:3) \n packet 0 01000500 \n expect 3 010005ff")]
    [InlineData("add \"by_id\" \"id\":0b101 \"drop\"() \n packet 0 01000500 \n no_packet")]
    [InlineData("setdefault by_id send(port:2, mark:1) \n packet 0 01000000 \n expect 2 01000001")]
    [InlineData("add by_id id:0 drop() \n remove all \n packet 0 01000000 \n expect 1")]
    [InlineData("table_add by_id send 0 => 2 9 \n packet 0 01000000 \n expect 2 01000009")]
    [InlineData("add by_prefix tags$1.valid:1 tags$1.value:0xa* send(port:2, mark:0) \n"
        + "packet 0 01e00000 00a7 \n expect 2")]
    [InlineData("add by_prefix tags[1]:1 value:0x80/1 send(port:2, mark:0) \n packet 0 01e00000 00a7 \n expect 2")]
    [InlineData("add rules 1 mark:3->5 flags:1 send(port:2, mark:0) \n packet 0 01200005 \n expect 2")]
    [InlineData("add rules 1 mark:3->5 flags:1 send(port:2, mark:0) \n packet 0 01600005 \n expect 1")]
    [InlineData("add rules 1 id:0x2 send(port:2, mark:0) \n packet 0 0100f200 \n expect 2")]
    [InlineData("add rules 1 id:2 send(port:2, mark:0) \n packet 0 0100f200 \n expect 1")]
    [InlineData("setdefault by_id stamp() \n packet 0 01000000 \n wait 30ms \n packet 0 01000000 \n"
        + "expect 1 01000001 \n expect 1 01000020")]
    [InlineData("set_queue_rate 1 \n packet 0 01000001 \n packet 0 01000002 \n expect 1 01000001 \n expect 1 01000002")]
    [InlineData("mc_mgrp_create 7 \n mc_node_create 0 2 3 \n mc_node_associate 7 0 \n add by_id id:0 spread(group:7) \n"
        + "packet 0 01000000 \n expect 2 \n expect 3")]
    public void A_test_that_the_switch_obeys_passes(string test) => Assert.Equal("", Failures(test));

    [Theory]
    [InlineData(0, 1)]
    [InlineData(9, 200_000)]
    public void The_largest_priority_wins(int low, int high) => Assert.Equal("", Failures($"""
        add rules {low}  id:0x0**1 send(port:2, mark:0)
        add rules {high} id:0x0*1* send(port:3, mark:0)
        add rules {low}  id:0x01** send(port:4, mark:0)
        packet 0 01 0111 00
        expect 3
        """));

    [Theory]
    [InlineData("expect 1 01", "test.stf:1: the packet expected on port 1 did not come")]
    [InlineData("packet 0 09000000 ff", "test.stf:1: unexpected packet on port 9\n    got 09000000 ff")]
    [InlineData(
        "packet 0 01000001 \n packet 0 01000003 \n expect 1 01000001 \n expect 1 01000002 \n expect 1 01000003",
        "test.stf:4: the packet expected on port 1 did not come")]
    [InlineData(
        "packet 0 01000000 \n no_packet \n expect 1", "test.stf:2: expected no packet, but one came on port 1")]
    public void A_missing_or_extra_packet_is_one_failure(string test, string failure) =>
        Assert.Equal(failure, Failures(test));

    [Fact]
    public void Packets_must_keep_their_order_on_a_port() => Assert.Equal(
        [3, 4],
        StfRunner.Run(ProbeProgram.Pipeline, """
            packet 0 01000001
            packet 0 01000002
            expect 1 01000002
            expect 1 01000001
            """).Select(failure => failure.Line));

    [Fact]
    public void A_difference_is_shown_field_by_field() => Assert.Equal(
        """
        test.stf:2: the packet on port 1 differs (after the packet sent in line 1)
            field          expected   actual
            probe.flags    0x6        0x7
            probe.id       0x00*6     0x0005
            tags[1].value  0xbc       0xbb
            payload[0..1]  0x1***     0x0102
            (length)       6.5 bytes  8 bytes
            got 01e00500 aa bb 0102
        """,
        Failures("packet 0 01 e005 00 aabb 0102 \n expect 1 01 c0*6 ** aabc 1 $"));

    [Fact]
    public void A_packet_shorter_than_the_pattern_differs_even_under_stars() => Assert.Contains(
        "(length)  at least 5 bytes  4 bytes", Failures("packet 0 01000000 \n expect 1 ** **** ** **"));

    [Theory]
    [InlineData("by_port(2) packets == 2", "")]
    [InlineData("by_port(2) bytes >= 9", "")]
    [InlineData("by_port(2) packets != 3", "")]
    [InlineData("by_port(1)", "")]
    [InlineData("by_entry($B) bytes == 5", "")]
    [InlineData("by_entry(0) packets < 1", "")]
    [InlineData("by_port(2) packets > 2", "test.stf:5: expected In.by_port(2) packets > 2, but it counted 2")]
    [InlineData("by_entry($B) packets != 1", "test.stf:5: expected In.by_entry(B) packets != 1, but it counted 1")]
    public void Counters_are_checked(string check, string failure) => Assert.Equal(failure, Failures($"""
        add by_id id:1 drop() = A
        add by_id id:2 drop() = B
        packet 2 01 0002 00 ff
        packet 2 01 0003 00
        check_counter {check}
        expect 1
        """));

    [Theory]
    [InlineData("add by_idd id:1 drop()", "there is no table 'by_idd'; choose from In.by_id, In.by_prefix, In.rules")]
    [InlineData("add by_id size:1 drop()", "there is no key 'size' in In.by_id")]
    [InlineData("add by_id id:1 id:2 drop()", "the key 'id' is given twice")]
    [InlineData("add rules 1 id:1 drop()", "there is no action 'drop' in In.rules")]
    [InlineData("add by_id id:1 d()", "'d' fits more than one action")]
    [InlineData("add by_id id:1 send(port:1)", "In.send takes (port, mark), not (port)")]
    [InlineData("add by_id id:0x* drop()", "'*' is not for hdr.probe.id, which is exact")]
    [InlineData("add by_id id:0x2000 drop()", "not '0x2000'")]
    [InlineData("add rules id:1 send(port:1, mark:1)", "give a priority")]
    [InlineData("check_counter by_port(4) packets == 0", "index 4 is out of range")]
    [InlineData("check_counter by_entry($A) packets == 0", "In.by_id has no entry named 'A'")]
    [InlineData("mc_node_associate 1 0", "no multicast node 0")]
    [InlineData("wait 2000000000s", "a test may last at most 24 hours")]
    public void A_statement_that_does_not_fit_the_program_is_refused(string statement, string cause)
    {
        string message = Assert.Throws<InputException>(() => Failures($"\n{statement}")).Message;
        Assert.StartsWith("test.stf:2: ", message);
        Assert.Contains(cause, message);
    }

    private static string Failures(string test) => string.Join('\n', StfRunner.Run(ProbeProgram.Pipeline, test));
}
