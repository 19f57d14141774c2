using System.Numerics;
using System.Text.RegularExpressions;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;
using Weft.LanguageServer.Files;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Features;

/// <summary>Says what a name is: its declaration, its width and its documentation.</summary>
internal sealed partial class Hovering(EditedProgram program, bool asMarkdown)
{
    private const int MaxMacroTokens = 200;

    public static string Definition(Macro macro) =>
        $"#define {macro.Name.Text}{(macro.Parameters is { } names ? $"({string.Join(", ", names.Keys)})" : "")} "
        + Token.Spell(macro.Body.Take(MaxMacroTokens)) + (macro.Body.Count > MaxMacroTokens ? " ..." : "");

    public Hover? At(Cursor cursor)
    {
        switch (program.Names.At(cursor))
        {
            case { Symbol: { } symbol } name:
                string? deprecation = symbol.Annotations.Find("deprecated")?.Text is { } advice
                    ? $"Deprecated: {advice}."
                    : null;
                return Show(
                    name.Span, Declarations.Whole(symbol), Layout(symbol), Comments.Of(symbol, program), deprecation);
            case { } name:
                Macro macro = program.Names.Macros[name.Text].Last();
                return Show(name.Span, Definition(macro), Comments.At(macro.Name.Span, program));
            default:
                return SourceScanner.Words(cursor.File).FirstOrDefault(word => word.Touches(cursor)) is { } member
                    && cursor.File.Text.AsSpan(0, member.Start).TrimEnd().EndsWith('.')
                    && BuiltInMembers.Find(member.Text) is { } builtIn
                        ? Show(member, builtIn.Detail!, builtIn.Documentation)
                        : null;
        }
    }

    [GeneratedRegex(@"[\\`*<\[]")]
    private static partial Regex Markup();

    /// <summary>The width, and for a header's field where it starts.</summary>
    private string? Layout(Symbol symbol)
    {
        if (Declarations.Width(symbol) is not { } width)
        {
            return null;
        }

        StructSymbol? header = symbol is not FieldSymbol field ? null
            : program.Index.Occurrences.Where(each => each.IsDeclaration).Select(each => each.Symbol)
                .OfType<StructSymbol>()
                .FirstOrDefault(type => type.Kind == StructKind.Header && type.Fields.Contains(field));
        BigInteger? offset = header?.Fields.TakeWhile(each => each != symbol).Aggregate(
            (BigInteger?)0, (sum, each) => each.Type is VarbitType ? null : sum + TypeSizes.InBits(each.Type, true));
        return offset is null ? $"{width}." : $"{width}, from bit {offset} of {header}.";
    }

    private Hover Show(TextSpan span, string code, params string?[] paragraphs)
    {
        IEnumerable<string> parts = paragraphs.OfType<string>()
            .Select(text => asMarkdown ? Markup().Replace(text, @"\$0") : text)
            .Prepend(asMarkdown ? $"```p4\n{code}\n```" : code);
        return new Hover(
            new MarkupContent(asMarkdown ? "markdown" : "plaintext", string.Join("\n\n", parts)), span.Range);
    }
}
