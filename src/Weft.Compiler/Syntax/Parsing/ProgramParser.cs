using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>A recursive-descent parser for P4-16. Its parts call each other through this.</summary>
internal sealed class ProgramParser
{
    private ProgramParser(List<Token> tokens, DiagnosticBag diagnostics)
    {
        TokenReader reader = new(tokens, diagnostics);
        Reader = reader;
        Annotations = new AnnotationParser(this, reader);
        Types = new TypeParser(this, reader);
        Expressions = new ExpressionParser(this, reader);
        Statements = new StatementParser(this, reader);
        Declarations = new DeclarationParser(this, reader);
        Blocks = new BlockParser(this, reader);
    }

    public DeclaredNames Names { get; } = new();

    public AnnotationParser Annotations { get; }

    public TypeParser Types { get; }

    public ExpressionParser Expressions { get; }

    public StatementParser Statements { get; }

    public DeclarationParser Declarations { get; }

    public BlockParser Blocks { get; }

    private TokenReader Reader { get; }

    /// <summary>
    /// The top-level declarations; null if error recovery skipped tokens, since type checking would then give false
    /// errors.
    /// </summary>
    public static List<DeclarationSyntax>? Parse(List<Token> tokens, DiagnosticBag diagnostics)
    {
        ProgramParser parser = new(tokens, diagnostics);
        List<DeclarationSyntax> program = parser.Reader.Items(parser.Declarations.ParseTopLevel, () => false);
        return parser.Reader.HasSkipped ? null : program;
    }

    /// <summary>For editors: the top-level declarations, each without the parts that error recovery skipped.</summary>
    public static List<DeclarationSyntax> ParseLeniently(List<Token> tokens, DiagnosticBag diagnostics)
    {
        ProgramParser parser = new(tokens, diagnostics);
        List<DeclarationSyntax> program = [];
        try
        {
            parser.Reader.Items(ParseAndKeep, () => false);
        }
        catch (CompilationStoppedException)
        {
            // What came before the limit on errors or on nesting is kept.
        }

        return program;

        DeclarationSyntax? ParseAndKeep()
        {
            program.AddRange(parser.Declarations.ParseTopLevel() is { } declaration ? [declaration] : []);
            return null;
        }
    }
}
