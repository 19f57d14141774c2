using Weft.Model;

namespace Weft.Compiler.Diagnostics;

/// <summary>A range of a source file. Text from a macro expansion has the span of the macro's use.</summary>
/// <param name="Macro">Where in a macro's definition the text stands, if it came from one.</param>
internal readonly record struct SourceSpan(SourceFile File, int Start, int End, MacroOrigin? Macro = null)
{
    /// <summary>Enough for any line that a person wrote; a generated one is cut.</summary>
    private const int MaxPositionText = 400;

    /// <summary>From the start of this span to the end of a later one, if they are in one file.</summary>
    public SourceSpan To(SourceSpan last) =>
        last.File == File && last.End > End
            ? new SourceSpan(File, Start, last.End, last.Macro is null ? null : Macro)
            : this;

    public SourcePosition ToPosition()
    {
        (string path, int line, int column) = File.Locate(Start);
        ReadOnlySpan<char> text = File.LineAt(Start).Trim();
        return new SourcePosition(path, line, column, text[..Math.Min(text.Length, MaxPositionText)].ToString());
    }

    /// <summary>For a span such as <c>if (a)</c>, with its own text on one line, and nothing beside it.</summary>
    /// <param name="isNegated">Whether the branch that is made tests the opposite.</param>
    public SourcePosition ToBranchPosition(bool isNegated)
    {
        IEnumerable<string> lines = File.Text.Substring(Start, Math.Min(End - Start, MaxPositionText)).Split('\n')
            .Select(line => line.Split("//")[0].Trim());
        string text = string.Join(' ', lines);
        return ToPosition() with
        {
            Text = !isNegated ? text : text is ['i', 'f', .. string test] ? $"if (!{test.Trim()})" : $"not {text}",
        };
    }

    public override string ToString() => File is null ? "" : ToPosition().ToString();
}

/// <summary>The macro that a token came from, and the token's place in its definition.</summary>
internal sealed record MacroOrigin(string Name, SourceSpan Definition);
