using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>The symbol table: declares names in scopes, and resolves them.</summary>
internal sealed class NameResolver(Checker checker)
{
    /// <summary>
    /// Scopes open in a control's outermost block: parameters, locals, 'apply', and the block itself.
    /// </summary>
    private const int ApplyDepth = 4;

    // Each name's meanings, innermost last. A meaning is one symbol, or the overloads of a function.
    private readonly Dictionary<string, List<(int Depth, List<Symbol> Symbols)>> meanings = [];
    private readonly Stack<string> declared = [];
    private readonly Dictionary<string, SourceSpan> upcoming = [];
    private readonly HashSet<Symbol> used = [];
    private int depth;

    /// <summary>Declarations that are being checked, and so cannot be referred to yet.</summary>
    public HashSet<Symbol> Unfinished { get; } = [];

    public static bool IsType(Symbol symbol) => symbol
        is TypeParameterSymbol or TypedefSymbol or NewTypeSymbol or StructSymbol or EnumSymbol or ExternSymbol
            or BlockSymbol;

    /// <summary>What kind of thing it is, for messages: "an action".</summary>
    public static string Describe(Symbol symbol) => symbol switch
    {
        CallableSymbol { Kind: CallableKind.Action } => "an action",
        CallableSymbol => "a function",
        TableSymbol => "a table",
        ValueSetSymbol => "a value set",
        InstanceSymbol => "an instance",
        ParameterSymbol => "a parameter",
        VariableSymbol => "a variable",
        ConstantSymbol => "a constant",
        MemberSymbol => "a match kind",
        StateSymbol => "a state",
        _ => "a type",
    };

    public void OpenScope() => depth++;

    public void CloseScope()
    {
        while (declared.TryPeek(out string? name) && meanings[name][^1].Depth == depth)
        {
            meanings[declared.Pop()].RemoveAt(meanings[name].Count - 1);
        }

        depth--;
    }

    /// <summary>Records later declarations, so that a use before the declaration gets a helpful error.</summary>
    public void RecordUpcoming(IEnumerable<DeclarationSyntax> declarations)
    {
        foreach (DeclarationSyntax declaration in declarations)
        {
            upcoming[declaration.Name.Text] = declaration.Name.Span;
        }
    }

    public T Declare<T>(T symbol)
        where T : Symbol
    {
        upcoming.Remove(symbol.Name);
        checker.Recorder?.Note(symbol, symbol.Span);
        List<(int Depth, List<Symbol> Symbols)> meanings = this.meanings.GetValueOrDefault(symbol.Name)
            ?? (this.meanings[symbol.Name] = []);
        if (meanings is [.., (int depth, List<Symbol> symbols)] && depth == this.depth)
        {
            if (AreOverloads(symbol, symbols[0]))
            {
                AddOverload(symbols, symbol);
            }
            else
            {
                ReportDuplicate(symbol.Name, symbol.Span, symbols[0].Span);
            }

            return symbol;
        }

        if (meanings is [.., (_, [ParameterSymbol parameter])] && symbol is ValueSymbol and not ParameterSymbol)
        {
            // As in C, the outermost block of 'apply' shares its scope with the parameters.
            string message = $"'{symbol.Name}' hides the parameter of that name";
            (checker.Context.Region == Region.Apply
                && this.depth == ApplyDepth
                    ? checker.Error(symbol.Span, message)
                    : checker.Diagnostics.Warning(symbol.Span, "shadow", message))
                .WithNote("the parameter is declared here", parameter.Span);
        }

        meanings.Add((this.depth, [symbol]));
        declared.Push(symbol.Name);
        return symbol;
    }

    /// <summary>
    /// Adds a function or method to others of its name, from which it must differ in its parameters' names.
    /// </summary>
    public void AddOverload(List<Symbol> overloads, Symbol added)
    {
        HashSet<string> names = [.. ArgumentBinder.ParametersOf(added).Select(parameter => parameter.Name)];
        if (overloads.Count >= SourceLimits.MaxOverloads)
        {
            checker.Error(
                added.Span, $"'{added.Name}' has more overloads than the limit of {SourceLimits.MaxOverloads}");
        }
        else if (overloads.Find(other => names.SetEquals(ArgumentBinder.ParametersOf(other).Select(p => p.Name)))
            is { } duplicate)
        {
            // p4c refuses indistinguishable functions only when they are called.
            bool isFunction = added is CallableSymbol { Kind: CallableKind.Function or CallableKind.ExternFunction };
            Diagnostic report = isFunction
                ? checker.Diagnostics.Warning(
                    added.Span, "duplicate", $"no call can tell this '{added.Name}' from an earlier one")
                : ReportDuplicate(added.Name, added.Span, duplicate.Span);
            report.WithHelp("overloads must differ in the number or the names of their parameters");
            overloads.AddRange(isFunction ? [added] : []);
        }
        else
        {
            overloads.Add(added);
        }
    }

    /// <summary>The items whose names have not come before; the others are reported.</summary>
    public List<T> Distinct<T>(IEnumerable<T> items, Func<T, Identifier> nameOf)
    {
        Dictionary<string, SourceSpan> seen = [];
        List<T> distinct = [];
        foreach (T item in items)
        {
            Identifier name = nameOf(item);
            if (seen.TryAdd(name.Text, name.Span))
            {
                distinct.Add(item);
            }
            else
            {
                ReportDuplicate(name.Text, name.Span, seen[name.Text]);
            }
        }

        return distinct;
    }

    public Diagnostic ReportDuplicate(string name, SourceSpan span, SourceSpan first) =>
        checker.Error(span, $"'{name}' appears twice").WithNote("the first is here", first);

    public bool IsUsed(Symbol symbol) => used.Contains(symbol);

    /// <summary>What a name means here, or null; nothing is reported.</summary>
    public List<Symbol>? Find(string name, bool isGlobal = false) => meanings.GetValueOrDefault(name) switch
    {
        [(0, List<Symbol> global), ..] when isGlobal => global,
        [.., (_, List<Symbol> inner)] when !isGlobal => inner,
        _ => null,
    };

    /// <summary>What a name means here, or null after an error.</summary>
    public List<Symbol>? Resolve(NameSyntax name, Candidates candidates)
    {
        List<Symbol>? symbols = Find(name.Text, name.IsGlobal);
        if (symbols is null)
        {
            ReportMissing(name, candidates);
        }
        else if (Unfinished.Contains(symbols[0]))
        {
            checker.Error(name.Span, $"'{name.Text}' cannot be used within its own declaration");
            return null;
        }
        else if (symbols[0] is not CallableSymbol)
        {
            Use(symbols[0], name.Span);
        }
        else if (symbols is [Symbol only])
        {
            checker.Recorder?.Note(only, name.Span);
        }

        return symbols;
    }

    /// <summary>
    /// Whether an expression is a name that is not declared, which is then reported. For a place that allows other
    /// candidates than any value.
    /// </summary>
    public bool IsMissing(ExpressionSyntax syntax, Func<Candidates> candidates) =>
        syntax is NameSyntax name && Find(name.Text, name.IsGlobal) is null && Resolve(name, candidates()) is null;

    public void Use(Symbol symbol, SourceSpan span)
    {
        checker.Recorder?.Note(symbol, span);
        if (symbol is TableSymbol && !checker.IsSpeculative)
        {
            used.Add(symbol);
        }

        if (!symbol.Annotations.IsEmpty && symbol.Annotations.Find("deprecated") is { } deprecated)
        {
            checker.Diagnostics.Warning(span, "deprecated", $"'{symbol.Name}' is deprecated").WithHelp(deprecated.Text);
        }
    }

    /// <summary>
    /// The specification has dropped the overloading of blocks by their constructors, but p4c keeps it.
    /// </summary>
    private static bool AreOverloads(Symbol one, Symbol other) => (one, other) switch
    {
        (CallableSymbol a, CallableSymbol b) => a.Kind != CallableKind.Action && b.Kind != CallableKind.Action,
        (BlockSymbol a, BlockSymbol b) => a.Kind == b.Kind && (a.Kind == BlockKind.Package || (a.HasBody && b.HasBody)),
        _ => false,
    };

    private void ReportMissing(NameSyntax name, Candidates candidates)
    {
        if (!checker.IsSpeculative && checker.MissingInclude.Explains(name.Text))
        {
            return;
        }

        Diagnostic error = checker.Error(name.Span, $"cannot find {candidates.What} '{name.Text}'");
        if (checker.IsSpeculative || checker.Recorder is not null)
        {
            return;
        }

        if (checker.Context.Callable?.Name == name.Text || checker.Context.Block?.Name == name.Text)
        {
            error.WithNote($"P4 has no recursion, so '{name.Text}' cannot be used within its own declaration");
        }
        else if (upcoming.TryGetValue(name.Text, out SourceSpan later))
        {
            error.WithNote("it is declared here, but a declaration must come before its uses", later);
        }
        else
        {
            IEnumerable<string> visible = meanings
                .Where(entry => entry.Value is [.., (_, [Symbol first, ..])] && candidates.Fits(first))
                .Select(entry => entry.Key).Concat(candidates.Keywords);
            string? include = Find("NoAction") is null ? "is an '#include' missing, such as that of <core.p4>?" : null;
            error.WithHelp(checker.MissingInclude.Help(name.Text) ?? Spelling.Suggest(name.Text, visible) ?? include);
        }
    }
}
