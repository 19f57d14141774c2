using System.Globalization;
using Weft.Compiler.Diagnostics;
using Weft.IO;

namespace Weft.Network.Documents;

/// <summary>
/// A value in a YAML or JSON file: text, a list, a map or nothing. Each way to read it throws an
/// <see cref="InputException"/> with the line if it is something else.
/// </summary>
/// <param name="Key">The key that it stands under; the items of a list have their list's.</param>
internal sealed record Item(Place Place, string Key)
{
    /// <summary>Far deeper than any of our formats, and safe for a reader that recurses.</summary>
    public const int MaxDepth = 32;

    public string? Scalar { get; init; }

    public ImmutableArray<Item>? Elements { get; init; }

    /// <summary>In the file's order, each with a key of its own.</summary>
    public ImmutableArray<Item>? Members { get; init; }

    public bool IsNothing => Scalar is null && Elements is null && Members is null;

    public static Item Map(Place place, string key, ImmutableArray<Item> members)
    {
        Dictionary<string, Item> seen = [];
        return members.FirstOrDefault(member => !seen.TryAdd(member.Key, member)) is { } second
            ? throw second.Error($"'{second.Key}' is given twice; the first is on line {seen[second.Key].Place.Line}")
            : new Item(place, key) { Members = members };
    }

    public InputException Error(string cause) => Place.Error(cause);

    /// <param name="wanted">Completes "'key' takes ...".</param>
    public InputException Expected(string wanted)
    {
        const int MaxShown = 60;
        string found = Scalar is { } text ? $"'{(text.Length > MaxShown ? $"{text[..MaxShown]}..." : text)}'"
            : Elements is not null ? "a list"
            : Members is not null ? "keys with values"
            : "nothing";
        return Error($"{(Key == "" ? "the file" : $"'{Key}'")} takes {wanted}, not {found}");
    }

    public string Text() => Scalar ?? throw Expected("text");

    /// <summary>A single value counts as a list of one.</summary>
    public ImmutableArray<Item> List() => Elements ?? (IsNothing ? [] : [this]);

    /// <summary>A map whose keys are the user's own, such as names.</summary>
    public ImmutableArray<Item> Entries() => Members ?? (IsNothing ? [] : throw Expected("keys with values"));

    /// <summary>A map that may have only these keys.</summary>
    public Fields Fields(params ImmutableArray<string> keys) =>
        Entries().FirstOrDefault(member => !keys.Contains(member.Key)) is { } stranger
            ? throw stranger.Error($"unknown key '{stranger.Key}'; {Hint(stranger.Key, keys)}")
            : new Fields(this);

    public string OneOf(params ImmutableArray<string> words) => words.Contains(Text())
        ? Text()
        : throw Error($"unknown {Key} '{Scalar}'; {Hint(Text(), words)}");

    public bool Flag() => Scalar?.ToLowerInvariant() switch
    {
        "true" or "yes" or "on" => true,
        "false" or "no" or "off" => false,
        _ => throw Expected("true or false"),
    };

    public int Integer(int min, int max) =>
        int.TryParse(Scalar, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out int value)
        && value >= min && value <= max
            ? value
            : throw Expected($"a whole number from {min} to {max}");

    public double Number(double min, double max) =>
        double.TryParse(Scalar, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && value >= min && value <= max
            ? value
            : throw Expected($"a number from {min} to {max}");

    /// <summary>What was probably meant, or else all that could be.</summary>
    public static string Hint(string wrong, IEnumerable<string> choices) =>
        Spelling.Suggest(wrong, choices) ?? (choices.Any() ? $"there are {Wording.List(choices)}" : "there are none");
}
