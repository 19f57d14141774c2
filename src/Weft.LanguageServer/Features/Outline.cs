using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;
using Weft.LanguageServer.Files;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Features;

/// <summary>The declarations of one file, with the fields, states, actions and tables within them.</summary>
internal sealed class Outline(EditedProgram program, SourceText file)
{
    public List<DocumentSymbol> Nested() => Of(program.Index.Declarations);

    /// <summary>For an editor that cannot show a tree.</summary>
    public List<SymbolInformation> Flat(string uri) =>
    [
        .. Nested().SelectMany(outer => outer.Children.Select(inner => (Symbol: inner, Container: (string?)outer.Name))
            .Prepend((outer, null)))
            .Select(each => new SymbolInformation(
                each.Symbol.Name, each.Symbol.Kind, new Location(uri, each.Symbol.Range), each.Container)),
    ];

    private static (string Detail, SymbolKind Kind) Describe(DeclarationSyntax declaration) => declaration switch
    {
        VariableSyntax { IsConst: true } => ("const", SymbolKind.Constant),
        VariableSyntax => ("variable", SymbolKind.Variable),
        InstanceSyntax => ("instance", SymbolKind.Object),
        ValueSetSyntax => ("value_set", SymbolKind.Array),
        TypedefSyntax type => (type.IsNewType ? "type" : "typedef", SymbolKind.Class),
        StructSyntax type => (type.Keyword, SymbolKind.Struct),
        EnumSyntax => ("enum", SymbolKind.Enum),
        ExternSyntax => ("extern", SymbolKind.Interface),
        CallableSyntax { ReturnType: null, Body: null } => ("constructor", SymbolKind.Constructor),
        CallableSyntax { ReturnType: null } => ("action", SymbolKind.Method),
        CallableSyntax => ("function", SymbolKind.Function),
        BlockDeclarationSyntax { Keyword: "package" } => ("package", SymbolKind.Package),
        BlockDeclarationSyntax block => (block.Keyword, SymbolKind.Class),
        StateSyntax => ("state", SymbolKind.Event),
        _ => ("table", SymbolKind.Array),
    };

    /// <summary>A file can also be included within another file's declaration.</summary>
    private List<DocumentSymbol> Of(List<DeclarationSyntax>? declarations) =>
    [
        .. (declarations ?? []).SelectMany(declaration =>
        {
            List<DocumentSymbol> children = ChildrenOf(declaration);
            return Entry(declaration.Name, declaration.Span, Describe(declaration), children) is { } entry
                ? [entry]
                : children;
        }).DistinctBy(entry => (entry.Name, entry.Range)),
    ];

    private List<DocumentSymbol> ChildrenOf(DeclarationSyntax declaration) => declaration switch
    {
        StructSyntax type => [.. type.Fields
            .Select(field => Entry(field.Name, field.Span, ("field", SymbolKind.Field), []))
            .OfType<DocumentSymbol>()],
        EnumSyntax type => [.. type.Members
            .Select(member => Entry(member.Name, member.Name.Span, ("member", SymbolKind.EnumMember), []))
            .OfType<DocumentSymbol>()],
        ExternSyntax type => Of(type.Methods),
        BlockDeclarationSyntax block => Of(block.Locals),
        _ => [],
    };

    private DocumentSymbol? Entry(
        Identifier declared, SourceSpan extent, (string Detail, SymbolKind Kind) sort, List<DocumentSymbol> children)
    {
        if (program.SpanOf(declared.Span) is not { } name || !name.File.Equals(file))
        {
            return null;
        }

        // The protocol needs the name within the whole, which macros and includes can spoil.
        TextSpan whole = program.SpanOf(extent) is { } span && span.File.Equals(file)
            ? name with { Start = Math.Min(span.Start, name.Start), End = Math.Max(span.End, name.End) }
            : name;
        return new DocumentSymbol(declared.Text, sort.Detail, sort.Kind, whole.Range, name.Range, children);
    }
}
