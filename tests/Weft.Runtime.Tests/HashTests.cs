using Weft.Runtime.Hashing;

namespace Weft.Runtime.Tests;

public class HashTests
{
    // The CRCs' values are the check values of the catalogue of parametrised CRC algorithms.
    [Theory]
    [InlineData("crc8_custom", 0xF4)]
    [InlineData("crc16", 0xBB3D)]
    [InlineData("crcCCITT", 0x29B1)]
    [InlineData("crc32", 0xCBF43926)]
    [InlineData("crc64_custom", 0x46A5A9388A5BEFFE)]
    [InlineData("csum16", 0xF62A)]
    [InlineData("xor16", 0x3908)]
    [InlineData("xor32", 0x3D04040C)]
    [InlineData("identity", 0x3132333435363738)]
    public void An_algorithm_gives_its_check_value(string name, ulong expected) =>
        Assert.Equal(expected, HashFunction.Create(name, new SeededRandom(0))!.Of("123456789"u8));

    [Theory]
    [InlineData(32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, false, false, 0xFC891918)]
    [InlineData(16, 0x1021, 0xB2AA, 0, true, true, 0x63D0)]
    [InlineData(16, 0x1021, 0xFFFF, 0, false, true, 0x8D94)]
    public void A_custom_crc_follows_its_parameters(
        int width, ulong polynomial, ulong initial, ulong final, bool input, bool output, ulong expected) =>
        Assert.Equal(expected, new Crc(width, new(polynomial, initial, final, input, output)).Of("123456789"u8));

    [Fact]
    public void The_checksum_is_that_of_RFC_1071()
    {
        Random random = new(1);
        for (int round = 0; round < 2000; round++)
        {
            byte[] bytes = random.GetItems<byte>(round % 3 == 0 ? [0xFF] : [0, 1, 0x80, 0xFE, 0xFF], random.Next(70));
            long sum = bytes.Select((value, index) => (long)value << (index % 2 == 0 ? 8 : 0)).Sum();
            while (sum > 0xFFFF)
            {
                sum = (sum >> 16) + (sum & 0xFFFF);
            }

            Assert.Equal((ulong)(sum ^ 0xFFFF), new Csum16().Of(bytes));
        }
    }
}
