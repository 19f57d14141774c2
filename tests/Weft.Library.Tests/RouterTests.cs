namespace Weft.Library.Tests;

/// <summary>The example of the manual.</summary>
public class RouterTests
{
    [Fact]
    public void A_packet_follows_its_route()
    {
        P4Switch router = new(P4Program.Load("router"));
        router.Run("table_add ipv4_lpm ipv4_forward 10.0.2.0/24 => 02:00:00:00:02:02 2");
        byte[] frame = Convert.FromHexString("020000000001020000000101" + "0800"
            + "450000140000000040fd62eb" + "0a000101" + "0a000202");

        SentFrame sent = Assert.Single(router.Send(port: 1, frame));

        Assert.Equal(2, sent.Port);
        Assert.Equal(63, sent.Bytes[22]); // the TTL
    }
}
