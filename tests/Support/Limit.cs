namespace Weft.Testing;

/// <summary>
/// For the tests of docs/limits.md. They repeat its numbers, and not the source's constants, so the two must agree.
/// </summary>
internal static class Limit
{
    /// <summary>The trait of a test that takes too long for every run. './test --large' runs those.</summary>
    public const string Size = "Size", Large = "Large";

    /// <summary>Something of the limit's size is taken, and one more is refused with these words.</summary>
    /// <param name="slack">For a limit toward which more counts than the test can size: how far below it tries.</param>
    public static void Holds(int limit, string words, Action<int> attempt, int slack = 0)
    {
        attempt(limit - slack);
        IsRefused(words, () => attempt(limit + 1));
    }

    /// <summary>So many things are taken, numbered from 0, and the next is refused with these words.</summary>
    public static void Fills(int limit, string words, Action<int> add)
    {
        for (int number = 0; number < limit; number++)
        {
            add(number);
        }

        IsRefused(words, () => add(limit));
    }

    /// <summary>The refusal is one for users, which is an InputException, and names the cause.</summary>
    public static void IsRefused(string cause, Action attempt)
    {
        Exception error = Assert.ThrowsAny<Exception>(attempt);
        Assert.Contains("Weft.IO.InputException", Ancestry(error.GetType()));
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
        Assert.True(cause == error.Message || cause.Split(' ').Length >= 3, $"'{cause}' could be part of any message.");

        static IEnumerable<string?> Ancestry(Type? type) =>
            type is null ? [] : Ancestry(type.BaseType).Prepend(type.FullName);
    }

    public static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    public static string Each(int count, Func<int, string> text, string between = "") =>
        string.Join(between, Enumerable.Range(0, count).Select(text));
}
