using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Features;

/// <summary>The members that the language gives to headers, stacks and tables, which no file declares.</summary>
internal static class BuiltInMembers
{
    private static readonly Dictionary<string, (string Declaration, string Text)> All = new()
    {
        ["isValid"] = ("bool isValid()", "Whether the header has been extracted or made valid."),
        ["setValid"] = ("void setValid()", "Makes the header valid, so that 'emit' sends it. Then set every field."),
        ["setInvalid"] = ("void setInvalid()", "Makes the header invalid, so that 'emit' leaves it out."),
        ["push_front"] = ("void push_front(int count)", "Moves the elements up. The first ones become invalid."),
        ["pop_front"] = ("void pop_front(int count)", "Moves the elements down. The last ones become invalid."),
        ["size"] = ("bit<32> size", "The number of elements, valid or not."),
        ["next"] = ("next", "In a parser: the first element that has not been extracted."),
        ["last"] = ("last", "In a parser: the element that was extracted last."),
        ["lastIndex"] = ("bit<32> lastIndex", "In a parser: the index of the element that was extracted last."),
        ["apply"] = ("apply()", "Looks up the table and runs the action that it finds, or runs the parser or control."),
        ["hit"] = ("bool hit", "Whether an entry matched."),
        ["miss"] = ("bool miss", "Whether no entry matched, so that the default action ran."),
        ["action_run"] = ("action_run", "The action that ran, for a 'switch'."),
    };

    public static CompletionItem? Find(string name) =>
        All.TryGetValue(name, out (string Declaration, string Text) member)
            ? new CompletionItem(
                name,
                member.Declaration.EndsWith(')') ? CompletionItemKind.Method : CompletionItemKind.Property,
                member.Declaration,
                member.Text)
            : null;
}
