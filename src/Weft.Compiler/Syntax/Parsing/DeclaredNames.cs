namespace Weft.Compiler.Syntax;

/// <summary>
/// Which names in scope are types. The grammar depends on it: <c>(a) - b</c> is a cast or a difference, and
/// <c>a &lt; b &gt; (c)</c> a call or two comparisons.
/// </summary>
internal sealed class DeclaredNames
{
    private readonly Dictionary<string, bool> global = [];
    private readonly Dictionary<string, bool> local = [];
    private readonly Stack<(string Name, bool? Hidden)> undo = [];
    private int depth;

    /// <summary>True for a type, false for anything else, and null for a name that is not declared.</summary>
    public bool? IsType(string name, bool isGlobal = false) =>
        (!isGlobal && local.TryGetValue(name, out bool isType)) || global.TryGetValue(name, out isType)
            ? isType
            : null;

    public Identifier Declare(Identifier name, bool isType)
    {
        if (depth > 0)
        {
            undo.Push((name.Text, local.TryGetValue(name.Text, out bool hidden) ? hidden : null));
        }

        (depth > 0 ? local : global)[name.Text] = isType;
        return name;
    }

    /// <summary>Parses something whose declarations end with it.</summary>
    public T InScope<T>(Func<T> parse)
    {
        int mark = undo.Count;
        depth++;
        try
        {
            return parse();
        }
        finally
        {
            for (depth--; undo.Count > mark;)
            {
                (string name, bool? hidden) = undo.Pop();
                local.Remove(name);
                if (hidden is { } isType)
                {
                    local[name] = isType;
                }
            }
        }
    }
}
