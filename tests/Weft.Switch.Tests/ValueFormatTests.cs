using System.Globalization;
using System.Net;
using System.Numerics;
using Weft.Model;
using Weft.Switch.Tracing;

namespace Weft.Switch.Tests;

public class ValueFormatTests
{
    [Theory]
    [InlineData("ipv4.dstAddr", 32, "0a00ff01", "10.0.255.1")]
    [InlineData("addr.count", 32, "0a00ff01", "0x0a00ff01")]
    [InlineData("mac", 48, "0200000a0bff", "02:00:00:0a:0b:ff")]
    [InlineData("src", 128, "01", "::1")]
    [InlineData("etherType", 16, "0800", "0x0800")]
    [InlineData("flags", 3, "02", "2")]
    [InlineData("port", 17, "ffff", "65535")]
    [InlineData("port", 17, "010000", "0x010000")]
    [InlineData("key", 72, "010000", "0x000000000000010000")]
    public void The_name_and_the_width_choose_the_notation(string name, int width, string hex, string text) =>
        Assert.Equal(text, ValueText.Of(name, new(Convert.FromHexString(hex), true, isBigEndian: true), width));

    [Fact]
    public void Every_value_reads_back_as_itself()
    {
        Random random = new(21);
        for (int i = 0; i < 20_000; i++)
        {
            (int width, bool signed) = (random.Next(1, 131), random.Next(3) == 0);
            byte[] bytes = new byte[random.Next(1, 18)];
            random.NextBytes(bytes);
            Constant value = Constant.Wrap(new BigInteger(bytes), width, signed);
            string name = random.GetItems(["x", "type", "addr"], 1)[0];

            Assert.Equal(value.Value, Read(new ValueFormat(name, width, signed).ValueOf(value.Bits).Value, width));
        }

        static BigInteger Read(string text, int width) => text switch
        {
            ['0', 'x', .. string digits] => BigInteger.Parse($"0{digits}", NumberStyles.HexNumber),
            _ when width == 48 && text.Contains(':') => Read($"0x{text.Replace(":", "")}", width),
            _ when text.AsSpan().ContainsAny('.', ':') => new(IPAddress.Parse(text).GetAddressBytes(), true, true),
            _ => BigInteger.Parse(text),
        };
    }
}
