namespace Weft.Fuzz.Generation;

/// <summary>Reads an input as decisions. Past its end each is the first option, which must be the simplest.</summary>
internal sealed class Choices(byte[] input)
{
    private int next;

    public int Below(int count) => next < input.Length ? input[next++] % count : 0;

    public T Among<T>(params IReadOnlyList<T> options) => options[Below(options.Count)];

    /// <summary>From <paramref name="least"/> to <paramref name="most"/> things, each made from its number.</summary>
    public T[] Some<T>(int least, int most, Func<int, T> make) =>
        [.. Enumerable.Range(0, least + Below(most - least + 1)).Select(make)];
}
