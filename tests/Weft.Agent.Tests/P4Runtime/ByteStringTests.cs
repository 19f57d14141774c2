using System.Numerics;
using CsCheck;
using Google.Protobuf;
using Weft.Agent.P4Runtime.Codecs;

namespace Weft.Agent.Tests.P4Runtime;

public sealed class ByteStringTests
{
    [Fact]
    public void A_string_is_taken_just_if_its_value_fits_and_comes_back_at_its_shortest() =>
        Gen.Select(
            Gen.OneOf(Gen.Byte, Gen.Const<byte>(0), Gen.Const<byte>(0xFF)).Array[1, 10], Gen.Int[1, 80], Gen.Bool)
            .Check(2000, sample =>
        {
            (byte[] bytes, int width, bool signed) = sample;
            BigInteger value = bytes.Aggregate(
                signed && bytes[0] >= 0x80 ? BigInteger.MinusOne : 0, (sum, next) => (sum * 256) + next);
            Assert.Equal(
                Fits(value, width, signed),
                ByteStrings.TryDecode(ByteString.CopyFrom(bytes), width, out BigInteger read, signed));
            Assert.Equal(value, read);

            int shortest = Enumerable.Range(1, bytes.Length).First(length => Fits(value, length * 8, signed));
            Assert.Equal(bytes[^shortest..], ByteStrings.Encode(value, signed).ToByteArray());
        });

    private static bool Fits(BigInteger value, int width, bool signed) =>
        signed
            ? value >= -BigInteger.Pow(2, width - 1) && value < BigInteger.Pow(2, width - 1)
            : value < BigInteger.Pow(2, width);
}
