using Weft.Protos;

namespace Weft.Protocols.Tests.Amaru;

public class AmacTests
{
    [Theory]
    [InlineData("1", 1, "06:00:00:00:00:00")]
    [InlineData("1:2:2", 3, "06:02:02:00:00:00")]
    [InlineData("63:255:16:1:1:1", 6, "fe:ff:10:01:01:01")]
    [InlineData("2:1:2:3:4:5:6", 7, "0a:01:02:03:04:05:06")]
    [InlineData("64:1", 2, null)]
    [InlineData("1:256", 2, null)]
    [InlineData("1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1:1", 29, null)]
    [InlineData("1:x", 2, null)]
    public void A_label_that_fits_is_also_a_local_unicast_address(string text, int level, string? amac)
    {
        AmaruLabel label = new(1, text, Live: true, []);

        Assert.Equal((level, amac), (label.Level, label.Amac));
    }
}
