using System.Text;
using Weft.Compiler.Diagnostics;
using Weft.IO;
using Weft.Model;

namespace Weft.Compiler.Syntax.Preprocessing;

/// <summary>A program as one text without directives, macros or comments: what <c>p4c -E</c> prints.</summary>
/// <param name="Included">The paths of the files that it was made from, besides the program's own.</param>
internal sealed record PreprocessedText(string Text, ImmutableArray<string> Included)
{
    /// <summary>Deeper than anyone indents; a generated file may have one endless line.</summary>
    private const int MaxIndent = 80;

    /// <exception cref="InputException">The file cannot be read or preprocessed.</exception>
    public static PreprocessedText Of(string path, SourceOptions options) => DeepStack.Run(() =>
    {
        DiagnosticBag diagnostics = new();
        try
        {
            List<Token> tokens = Preprocessor.Run(
                new SourceFile(path, TextFile.Read(path)), options, diagnostics, out IEnumerable<string> included);
            if (!diagnostics.HasErrors)
            {
                return new PreprocessedText(Spell(tokens), [.. included]);
            }
        }
        catch (CompilationStoppedException)
        {
            // The cause is among the diagnostics.
        }

        throw new InputException($"{path} has errors\n{diagnostics.ToString().TrimEnd()}");
    });

    private static string Spell(List<Token> tokens)
    {
        StringBuilder text = new();
        (string Path, int Line, MacroOrigin? Macro) last = default;
        foreach (Token token in tokens.Where(token => token.Kind != TokenKind.End))
        {
            (string path, int line, int column) = token.Span.File.Locate(token.Span.Start);
            if ((path, line) != (last.Path, last.Line))
            {
                text.Append('\n').Append(' ', Math.Min(column - 1, MaxIndent));
            }
            else if (token.FollowsSpace || token.Span.Macro?.Name != last.Macro?.Name
                || (Lexer.IsWordPart(text[^1]) && Lexer.IsWordPart(token.Text[0])))
            {
                text.Append(' ');
            }

            text.Append(token.Text);
            last = (path, line, token.Span.Macro);
        }

        return text.Append('\n').ToString().TrimStart('\n');
    }
}
