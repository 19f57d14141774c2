namespace Weft.Compiler.Syntax;

internal sealed class AnnotationParser(ProgramParser parser, TokenReader reader)
{
    public List<AnnotationSyntax> ParseAll()
    {
        List<AnnotationSyntax> annotations = [];
        while (reader.At("@"))
        {
            annotations.Add(Parse());
        }

        return annotations;
    }

    /// <summary>Parses annotations and then the declaration that they belong to.</summary>
    public T Annotated<T>(Func<T> parse)
        where T : DeclarationSyntax
    {
        Token first = reader.Current;
        List<AnnotationSyntax> annotations = ParseAll();
        DeclarationSyntax declaration = parse();
        return (T)(declaration with { Annotations = annotations, Span = reader.From(first) });
    }

    private AnnotationSyntax Parse()
    {
        Token at = reader.Take();
        bool isPragma = reader.At("pragma") && !reader.Peek(1).StartsLine && reader.Peek(1).Kind == TokenKind.Word
            && reader.Accept("pragma");
        Token word = reader.Current.Kind == TokenKind.Word
            ? reader.Take()
            : throw reader.Expected("an annotation's name");
        Identifier name = new(word.Text, word.Span);
        if (isPragma)
        {
            int length = 0;
            while (!reader.Peek(length).StartsLine)
            {
                length++;
            }

            (List<Token> line, List<ItemSyntax>? values) = ParseBody(length);
            return new AnnotationSyntax(name, false, length == 0 ? null : line, values, reader.From(at));
        }

        if (reader.Accept("["))
        {
            List<ItemSyntax> items = reader.CommaList("]", parser.Expressions.ParseItem, allowsTrailingComma: true);
            return ItemSyntax.FirstUnlike(items) is { } odd
                ? throw reader.Fail(odd.Value.Span, "either all items of a structured annotation have names, or none")
                : new AnnotationSyntax(name, true, [], items, reader.From(at));
        }

        if (!reader.At("("))
        {
            return new AnnotationSyntax(name, false, null, [], reader.From(at));
        }

        int end = reader.SkipBrackets(0, "(", ")");
        Token open = reader.Take();
        (List<Token> tokens, List<ItemSyntax>? list) =
            end > 0 ? ParseBody(end - 2) : throw reader.Fail(open.Span, "this '(' is never closed");
        reader.Take();
        return new AnnotationSyntax(name, false, tokens, list, reader.From(at));
    }

    /// <summary>Takes a number of tokens, which may or may not be a list of expressions.</summary>
    private (List<Token> Tokens, List<ItemSyntax>? Items) ParseBody(int length)
    {
        int end = reader.Position + length;
        List<ItemSyntax>? items = reader.Try(() =>
        {
            List<ItemSyntax> found = [];
            while (reader.Position < end && (found.Count == 0 || reader.Accept(",")) && reader.Position < end)
            {
                found.Add(parser.Expressions.ParseItem());
            }

            return reader.Position == end ? found : null;
        });
        List<Token> tokens = [];
        while (reader.Position < end)
        {
            tokens.Add(reader.Take());
        }

        return (tokens, items);
    }
}
