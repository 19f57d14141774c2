namespace Weft.Compiler.Syntax;

/// <summary>
/// Which names in scope are types. The grammar depends on it: <c>(a) - b</c> is a cast or a difference, and
/// <c>a &lt; b &gt; (c)</c> a call or two comparisons.
/// </summary>
internal sealed class DeclaredNames
{
    private readonly Dictionary<string, bool> _global = [];
    private readonly Dictionary<string, bool> _local = [];
    private readonly Stack<(string Name, bool? Hidden)> _undo = [];
    private int _depth;

    /// <summary>True for a type, false for anything else, and null for a name that is not declared.</summary>
    public bool? IsType(string name, bool isGlobal = false) =>
        (!isGlobal && _local.TryGetValue(name, out bool isType)) || _global.TryGetValue(name, out isType)
            ? isType
            : null;

    public Identifier Declare(Identifier name, bool isType)
    {
        if (_depth > 0)
        {
            _undo.Push((name.Text, _local.TryGetValue(name.Text, out bool hidden) ? hidden : null));
        }

        (_depth > 0 ? _local : _global)[name.Text] = isType;
        return name;
    }

    /// <summary>Parses something whose declarations end with it.</summary>
    public T InScope<T>(Func<T> parse)
    {
        int mark = _undo.Count;
        _depth++;
        try
        {
            return parse();
        }
        finally
        {
            for (_depth--; _undo.Count > mark;)
            {
                (string name, bool? hidden) = _undo.Pop();
                _local.Remove(name);
                if (hidden is { } isType)
                {
                    _local[name] = isType;
                }
            }
        }
    }
}
