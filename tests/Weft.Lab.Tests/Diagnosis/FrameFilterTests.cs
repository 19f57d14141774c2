using System.Net;
using Weft.IO;
using Weft.Lab.Diagnosis;

namespace Weft.Lab.Tests.Diagnosis;

public class FrameFilterTests
{
    /// <summary>From 10.0.0.1, port 1234, to 10.0.0.2, port 80.</summary>
    private static readonly byte[] Segment = Convert.FromHexString(
        "0200000000020200000000010800" + "450000280000000040060000" + "0a0000010a000002" + "04d20050");

    [Theory]
    [InlineData("", true)]
    [InlineData("tcp port 80", true)]
    [InlineData("udp port 80", false)]
    [InlineData("src port 80", false)]
    [InlineData("src h1 and dst net 10.0.0.0/30", true)]
    [InlineData("dst host h1", false)]
    [InlineData("host ::1", false)]
    [InlineData("!(arp||icmp) && inport 3", true)]
    [InlineData("tcp or arp and udp", false)]
    [InlineData("ether src 02:00:00:00:00:01 and ether proto 0x800", true)]
    [InlineData("ether dst 02:00:00:00:00:01 or vlan or ip6", false)]
    public void A_filter_means_what_it_does_in_tcpdump(string filter, bool matches) =>
        Assert.Equal(matches, Parse(filter)(3, Segment));

    [Theory]
    [InlineData("tpc", "found 'tpc'")]
    [InlineData("port 70000", "a number up to 65535")]
    [InlineData("host h9", "a host's name")]
    [InlineData("(tcp", "expected ')', but it ends")]
    [InlineData("tcp udp", "expected 'and' or 'or'")]
    public void A_wrong_filter_says_what_was_expected(string filter, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Parse(filter)).Message);

    [Fact]
    public void A_filter_and_its_negation_disagree_on_any_bytes()
    {
        const string Filter = "port 80 or host h1 or ether dst 02:00:00:00:00:09 or vlan";
        (FrameTest test, FrameTest negation) = (Parse(Filter), Parse($"not ({Filter})"));
        Random random = new(1);
        for (int round = 0; round < 5000; round++)
        {
            byte[] frame = [.. Segment];
            frame[random.Next(frame.Length)] = (byte)random.Next();
            frame = frame[..random.Next(frame.Length + 1)];
            Assert.NotEqual(test(1, frame), negation(1, frame));
        }
    }

    private static FrameTest Parse(string filter) =>
        FrameFilter.Parse(filter, name => name == "h1" ? IPAddress.Parse("10.0.0.1") : null);
}
