using Weft.Runtime.Hashing;

namespace Weft.Runtime.Tests;

public class Xxh64Tests
{
    /// <summary>The vectors that xxHash publishes for seed 0, on the input that its own tests generate.</summary>
    [Theory]
    [InlineData(0, 0xEF46DB3751D8E999)]
    [InlineData(1, 0xE934A84ADB052768)]
    [InlineData(4, 0x9136A0DCA57457EE)]
    [InlineData(14, 0x8282DCC4994E35C8)]
    [InlineData(222, 0xB641AE8CB691C174)]
    public void It_gives_the_published_values_under_both_its_names(int length, ulong expected)
    {
        byte[] input = new byte[length];
        ulong product = 2654435761;
        for (int index = 0; index < length; index++, product = unchecked(product * 11400714785074694797))
        {
            input[index] = (byte)(product >> 56);
        }

        Assert.All(
            ["xxh64", "bmv2_hash"],
            (string name) => Assert.Equal(expected, HashFunction.Create(name, new SeededRandom(0))!.Of(input)));
    }
}
