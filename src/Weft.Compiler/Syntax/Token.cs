using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>A word is a name or a keyword, which the preprocessor does not tell apart.</summary>
internal enum TokenKind : byte { End, Word, Number, String, Character, Punctuation, Invalid }

/// <param name="Text">As written, so a string has its quotes and never equals a word or an operator.</param>
internal readonly record struct Token(TokenKind Kind, string Text, SourceSpan Span)
{
    public bool StartsLine { get; init; }

    public bool FollowsSpace { get; init; }

    /// <summary>True for a macro's name met within its own expansion, which is never expanded.</summary>
    public bool NoExpand { get; init; }

    /// <summary>What stands between the quotes of a string.</summary>
    public string Unquoted => Text[1..^1];

    /// <summary>Text as it must be written between the quotes of a string.</summary>
    public static string Escape(string text) =>
        text.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal);

    /// <summary>The tokens as text, with one space wherever there was any.</summary>
    public static string Spell(IEnumerable<Token> tokens) =>
        string.Concat(tokens.Select(token => token.FollowsSpace ? " " + token.Text : token.Text)).Trim();

    /// <summary>How a message names it.</summary>
    public override string ToString() => Kind switch
    {
        TokenKind.End => "the end of the file",
        TokenKind.String => "a string",
        TokenKind.Character => $"the character constant {Text}",
        TokenKind.Invalid when Text[0] is < ' ' or > '~' => $"the character U+{(int)Text[0]:X4}",
        _ => Text.Length > 40 ? $"'{Text[..40]}...'" : $"'{Text}'",
    };
}
