using System.Numerics;
using Weft.Model;

namespace Weft.Conformance.Bmv2;

/// <summary>
/// Seeded values. Packets and entries draw on the same few, so that lookups hit about as often as miss.
/// </summary>
internal sealed class ValuePool(int seed)
{
    private const int FavouritesPerWidth = 3;

    private readonly Dictionary<int, List<BigInteger>> favourites = [];

    public Random Random { get; } = new(seed);

    public void Favour(BigInteger value, int width) => Favourites(width).Add(value & Constant.Ones(width));

    public BigInteger Next(int width) => Random.Next(20) switch
    {
        < 10 => Pick(Favourites(width)),
        < 15 => Random.Next(6) & Constant.Ones(width),
        15 => Constant.Ones(width),
        _ => Any(width),
    };

    public BigInteger Any(int width) => new BigInteger(Bytes((width + 7) / 8), isUnsigned: true) & Constant.Ones(width);

    public byte[] Bytes(int count)
    {
        byte[] bytes = new byte[count];
        Random.NextBytes(bytes);
        return bytes;
    }

    public T Pick<T>(IReadOnlyList<T> items) => items[Random.Next(items.Count)];

    private List<BigInteger> Favourites(int width) => favourites.TryGetValue(width, out List<BigInteger>? values)
        ? values
        : favourites[width] = [.. Enumerable.Range(1, FavouritesPerWidth).Select(i => width == 9 ? i : Any(width))];
}
