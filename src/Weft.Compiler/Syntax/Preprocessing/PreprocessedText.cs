using System.Text;
using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Syntax.Preprocessing;

/// <summary>A program as one text without directives, macros or comments: what <c>p4c -E</c> prints.</summary>
internal static class PreprocessedText
{
    /// <summary>Deeper than anyone indents; a generated file may have one endless line.</summary>
    private const int MaxIndent = 80;

    /// <exception cref="InputException">The file cannot be read or preprocessed.</exception>
    public static string Of(string path, SourceOptions options) => DeepStack.Run(() =>
    {
        DiagnosticBag diagnostics = new();
        try
        {
            List<Token> tokens = Preprocessor.Run(new SourceFile(path, TextFile.Read(path)), options, diagnostics);
            if (!diagnostics.HasErrors)
            {
                return Spell(tokens);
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
            else if (token.FollowsSpace || token.Span.Macro?.Name != last.Macro?.Name)
            {
                text.Append(' ');
            }

            text.Append(token.Text);
            last = (path, line, token.Span.Macro);
        }

        return text.Append('\n').ToString().TrimStart('\n');
    }
}
