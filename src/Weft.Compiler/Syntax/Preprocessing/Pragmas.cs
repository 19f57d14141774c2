using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>The pragmas that GNU cpp handles itself. Any other is ignored, as it is by p4c.</summary>
internal sealed class Pragmas(Dictionary<string, Macro> macros, DiagnosticBag diagnostics)
{
    private readonly Dictionary<string, Stack<Macro?>> pushed = [];
    private readonly HashSet<string> poisoned = [];
    private readonly HashSet<string> includedOnce = [];

    public void Execute(SourceSpan at, List<Token> line)
    {
        switch (line)
        {
            case [{ Text: "once" }]:
                includedOnce.Add(at.File.Identity);
                break;
            case [{ Text: "push_macro" }, { Text: "(" }, { Kind: TokenKind.String, Unquoted: var name }, ..]:
                pushed.TryAdd(name, []);
                pushed[name].Push(macros.GetValueOrDefault(name));
                break;
            case [{ Text: "pop_macro" }, { Text: "(" }, { Kind: TokenKind.String, Unquoted: var name }, ..]:
                Pop(name);
                break;
            case [{ Text: "GCC" }, { Text: "warning" }, { Kind: TokenKind.String } message, ..]:
                diagnostics.Warning(at, "preprocessor", message.Unquoted);
                break;
            case [{ Text: "GCC" }, { Text: "error" }, { Kind: TokenKind.String } message, ..]:
                throw new CompilationStoppedException(diagnostics.Error(at, message.Unquoted));
            case [{ Text: "GCC" }, { Text: "poison" }, .. var names]:
                poisoned.UnionWith(names.Select(name => name.Text));
                break;
        }
    }

    /// <summary>Executes <c>_Pragma("text")</c>.</summary>
    public void Execute(Token text) => Execute(text.Span, Lexer.ReadAll(
        new SourceFile(text.Span.File.Path, text.Unquoted
            .Replace("\\\"", "\"", StringComparison.Ordinal).Replace("\\\\", "\\", StringComparison.Ordinal)),
        diagnostics));

    public void IncludeOnce(SourceFile file) => includedOnce.Add(file.Identity);

    public bool IsIncludedOnce(SourceFile file) => includedOnce.Count > 0 && includedOnce.Contains(file.Identity);

    public Token RefusePoison(Token token) => poisoned.Count > 0 && poisoned.Contains(token.Text)
        ? throw new CompilationStoppedException(
            diagnostics.Error(token.Span, $"'#pragma GCC poison' has forbidden {token}"))
        : token;

    private void Pop(string name)
    {
        if (pushed.GetValueOrDefault(name) is { } earlier && earlier.TryPop(out Macro? macro))
        {
            macros.Remove(name);
            if (macro is not null)
            {
                macros[name] = macro;
            }
        }
    }
}
