using System.Numerics;
using Weft.Runtime.Stateful;

namespace Weft.Runtime.Tests.Stateful;

public class RegisterTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(64)]
    [InlineData(65)]
    [InlineData(128)]
    [InlineData(200)]
    public void Each_cell_keeps_its_own_value_through_growth_until_a_reset(int width)
    {
        BigInteger ones = (BigInteger.One << width) - 1, top = BigInteger.One << (width - 1);
        RegisterArray register = new(3, width) { [0] = ones, [2] = top };

        register.Resize(4);
        Assert.Equal([ones, 0, top, 0], Values(register));

        register.Reset();
        Assert.Equal([0, 0, 0, 0], Values(register));
    }

    [Fact]
    public void The_data_plane_and_the_control_plane_see_the_same_values()
    {
        RegisterArray narrow = new(2, 64) { [0] = 5 }, wide = new(2, 72) { [0] = (new BigInteger(6) << 64) + 7 };
        ulong value = 0;
        ulong[] words = new ulong[2];

        narrow.Read(ref value, 0);
        narrow.Write(1, ulong.MaxValue);
        wide.Read(words, 0);
        wide.Write(1, [8, 9]);

        Assert.Equal([5, 6, 7], words.Prepend(value));
        Assert.Equal([ulong.MaxValue, (new BigInteger(8) << 64) + 9], [narrow[1], wide[1]]);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(1UL << 32)]
    [InlineData(ulong.MaxValue)]
    public void An_index_out_of_range_reads_and_writes_nothing(ulong index)
    {
        RegisterArray narrow = new(2, 8), wide = new(2, 128);
        ulong value = 1;
        ulong[] words = [2, 3];

        narrow.Write(index, 9);
        narrow.Read(ref value, index);
        wide.Write(index, [9, 9]);
        wide.Read(words, index);

        Assert.Equal([1, 2, 3], words.Prepend(value));
        Assert.Equal([0, 0, 0, 0], [.. Values(narrow), .. Values(wide)]);
    }

    private static BigInteger[] Values(RegisterArray register) =>
        [.. Enumerable.Range(0, register.Size).Select(index => register[index])];
}
