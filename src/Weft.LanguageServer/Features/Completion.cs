using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;
using Weft.LanguageServer.Files;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Features;

/// <summary>Lists what can be written at a place. The editor picks from that what fits the letters typed.</summary>
internal sealed class Completion(EditedProgram program, Surroundings around)
{
    private const string TypeWords = "bit bool const error int tuple varbit";
    private const string TopLevelWords = $"{TypeWords} action control enum extern header header_union in inout out "
        + "package parser struct type typedef void";

    private const string ParserWords = $"{TypeWords} default else false if state transition true value_set";
    private const string ControlWords =
        $"{TypeWords} action apply break continue default else exit false for if in inout out return switch table true";

    private const string TableWords = "actions const default_action entries key size";

    public static List<CompletionItem> At(EditedProgram program, Cursor cursor)
    {
        if (!SourceScanner.IsInCode(cursor))
        {
            return [];
        }

        int start = cursor.Offset;
        while (start > 0 && Lexer.IsWordPart(cursor.File.Text[start - 1]))
        {
            start--;
        }

        return
        [
            .. new Completion(program, new Surroundings(program, cursor with { Offset = start })).Items()
                .DistinctBy(item => item.Label).Select((item, rank) => item with { SortText = $"{rank:D6}" }),
        ];
    }

    private static IEnumerable<CompletionItem> Keywords(string words) =>
        words.Split(' ').Select(word => new CompletionItem(word, CompletionItemKind.Keyword));

    private static IEnumerable<CompletionItem> BuiltIn(IEnumerable<string> names) =>
        names.Select(BuiltInMembers.Find).OfType<CompletionItem>();

    private static CompletionItemKind KindOf(Symbol symbol) => symbol switch
    {
        FieldSymbol => CompletionItemKind.Field,
        MemberSymbol or ConstantSymbol => CompletionItemKind.Value,
        ValueSymbol => CompletionItemKind.Variable,
        CallableSymbol { Kind: CallableKind.Method or CallableKind.AbstractMethod } => CompletionItemKind.Method,
        CallableSymbol => CompletionItemKind.Function,
        TableSymbol => CompletionItemKind.Module,
        StateSymbol => CompletionItemKind.Reference,
        EnumSymbol => CompletionItemKind.Enum,
        _ => CompletionItemKind.Class,
    };

    private IEnumerable<CompletionItem> Items()
    {
        BlockSymbol? block = around.Enclosing<BlockSymbol>();
        IEnumerable<Symbol> actions = around.Visible.Where(Candidates.Actions.Fits);
        return (around.BeforeBrace, around.Back(2), around.Back(1)) switch
        {
            (_, _, ".") => Members(new MemberChain(around).Resolve(out bool isTypeName), isTypeName),
            (_, _, "transition" or ":") when block is { Kind: BlockKind.Parser } =>
                Of(block.States).Concat(Keywords(around.Back(1) == ":" ? "accept reject" : "accept reject select")),
            (("key", "="), _, ":") => Of(MembersOf(P4Type.MatchKind)),
            (("actions", "="), _, "{" or ";" or "defaultonly" or "tableonly") => Of(actions),
            (("entries", "="), _, ":") or (_, "default_action", "=") =>
                Of(around.Enclosing<TableSymbol>() is { Actions: [_, ..] listed }
                    ? listed.Select(each => each.Action)
                    : actions),
            (("table", _), _, "{" or "}" or ";" or "const") => Keywords(TableWords),
            _ => Of(around.Visible).Concat(Macros()).Concat(Keywords(block?.Kind switch
            {
                BlockKind.Parser => ParserWords,
                BlockKind.Control => ControlWords,
                _ => around.BeforeBrace is (_, ")") ? ControlWords : TopLevelWords,
            })),
        };
    }

    private IEnumerable<CompletionItem> Members(P4Type? type, bool isTypeName) => type switch
    {
        EnumType or ErrorType => isTypeName ? Of(MembersOf(type)) : [],
        null => [],
        StructType or ExternType when isTypeName => [],
        ExternType instance => Of(instance.Symbol.Methods.Where(method => method.Kind != CallableKind.Constructor)),
        StructType whole => Of(whole.Fields).Concat(BuiltIn(MemberChecker.MethodsOf(type))),
        _ => BuiltIn(MemberChecker.FieldsOf(type).Concat(MemberChecker.MethodsOf(type))),
    };

    private IEnumerable<Symbol> MembersOf(P4Type type) => program.Index.Occurrences.Select(each => each.Symbol)
        .Where(symbol => symbol is MemberSymbol member && member.Type == type);

    /// <summary>Names that start with an underscore are include guards and the like.</summary>
    private IEnumerable<CompletionItem> Macros() => program.Names.Macros.Where(each => each.Key[0] != '_')
        .Select(each => new CompletionItem(each.Key, CompletionItemKind.Value, Hovering.Definition(each.Last())));

    private IEnumerable<CompletionItem> Of(IEnumerable<Symbol> symbols) => symbols.Distinct()
        .Where(symbol => !(symbol.Span.File.IsBuiltIn && symbol.Name[0] == '_'))
        .OrderBy(symbol => symbol.Annotations.Find("deprecated") is not null)
        .Select(symbol =>
            new CompletionItem(symbol.Name, KindOf(symbol), Declarations.Head(symbol), Comments.Of(symbol, program)));
}
