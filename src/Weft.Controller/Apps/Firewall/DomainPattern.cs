namespace Weft.Controller.Apps.Firewall;

/// <summary>One name, as in "example.com", or all names below one, as in "*.example.com".</summary>
/// <param name="Name">In lower case, without a dot at its end.</param>
internal readonly record struct DomainPattern(string Name, bool IsWildcard)
{
    private const int MaxNameLength = 253, MaxLabelLength = 63;

    public static DomainPattern? Parse(string text)
    {
        bool isWildcard = text.StartsWith("*.", StringComparison.Ordinal);
        string name = text[(isWildcard ? 2 : 0)..(text.Length > 2 && text.EndsWith('.') ? ^1 : ^0)];

        // No top-level domain is a number, so that would be an address in the wrong field.
        return IsName(name) && !name.Split('.')[^1].All(char.IsAsciiDigit)
            ? new(name.ToLowerInvariant(), isWildcard)
            : null;
    }

    public static bool IsName(string text) => text.Length <= MaxNameLength && text.Split('.').All(IsLabel);

    public static bool IsLabel(string text) => text.Length is > 0 and <= MaxLabelLength
        && text.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_');

    public bool Matches(string name) =>
        IsWildcard ? name.Length > Name.Length && Entries.Schema.IsNamed(name, Name) : name == Name;

    public override string ToString() => IsWildcard ? $"*.{Name}" : Name;
}
