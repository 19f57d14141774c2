using System.Globalization;
using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>
/// The C preprocessor, as P4 uses it. It works on tokens and makes no text, so each token knows where it was written.
/// </summary>
internal sealed class Preprocessor
{
    /// <summary>The errors that a lenient run passes over. An include cycle would give thousands.</summary>
    private const int MaxForgiven = 20;

    private static readonly string[] Directives =
    [
        "include", "define", "undef", "if", "ifdef", "ifndef", "elif", "else", "endif", "line", "error", "warning",
        "pragma", "include_next", "import", "ident",
    ];

    private readonly DiagnosticBag diagnostics;
    private readonly IncludeResolver includes;
    private readonly MacroExpander macros;
    private readonly Stack<OpenFile> files = [];
    private readonly Pragmas pragmas;
    private readonly HashSet<string> entered = [];
    private readonly PreprocessedProgram program = new();
    private int includeCount;
    private long textLength;

    private Preprocessor(SourceOptions options, DiagnosticBag diagnostics)
    {
        (this.diagnostics, includes, macros) = (diagnostics, new(options, diagnostics), new(diagnostics));
        pragmas = new Pragmas(macros.Macros, diagnostics);
    }

    private enum Branch { Taken, NotYetTaken, Done }

    private bool IsLenient { get; init; }

    private Lexer Lexer => files.Peek().Lexer;

    private Stack<Conditional> Conditionals => files.Peek().Conditionals;

    private bool IsSkipping => Conditionals.TryPeek(out Conditional? open) && open.Branch != Branch.Taken;

    /// <summary>The program's tokens, the last of which is the end.</summary>
    /// <exception cref="CompilationStoppedException">The text cannot be made into a program.</exception>
    public static List<Token> Run(SourceFile file, SourceOptions options, DiagnosticBag diagnostics) =>
        Run(file, options, diagnostics, out _);

    /// <inheritdoc cref="Run(SourceFile, SourceOptions, DiagnosticBag)"/>
    /// <param name="included">The paths of the files that were included, but for those that are built in.</param>
    public static List<Token> Run(
        SourceFile file, SourceOptions options, DiagnosticBag diagnostics, out IEnumerable<string> included)
    {
        Preprocessor preprocessor = new(options, diagnostics);
        preprocessor.Read(file, options);
        included = preprocessor.includes.PathsRead;
        return preprocessor.Finish(file).Tokens;
    }

    /// <summary>For editors: passes over a wrong directive, and keeps what came before any other fatal error.</summary>
    public static PreprocessedProgram RunLeniently(SourceFile file, SourceOptions options, DiagnosticBag diagnostics)
    {
        Preprocessor preprocessor = new(options, diagnostics) { IsLenient = true };
        try
        {
            preprocessor.Read(file, options);
        }
        catch (CompilationStoppedException)
        {
            // The cause is among the diagnostics.
        }

        return preprocessor.Finish(file);
    }

    private void Read(SourceFile file, SourceOptions options)
    {
        Enter(file, new SourceSpan(file, 0, 0));
        foreach (string define in options.Defines)
        {
            string text = define.Split('=', 2) is [string name, string value] ? $"{name} {value}" : $"{define} 1";
            SourceFile line = new("<command line>", text);
            Define(new SourceSpan(line, 0, text.Length), Lexer.ReadAll(line, diagnostics));
        }

        if (!options.ForcedIncludes.IsEmpty)
        {
            string lines = string.Concat(options.ForcedIncludes.Select(name => $"#include \"{name}\"\n"));
            Enter(new SourceFile("<command line>", lines), new SourceSpan(file, 0, 0));
        }

        macros.Expand(NextToken, output => ExecutePragmaOperator(program.Tokens = output));
    }

    private PreprocessedProgram Finish(SourceFile file)
    {
        int end = file.Text.AsSpan().TrimEnd().Length;
        program.Tokens.Add(new Token(TokenKind.End, "", new SourceSpan(file, end, end)) { StartsLine = true });
        return program;
    }

    private bool ExecutePragmaOperator(List<Token> output)
    {
        if (output is [.., { Text: BuiltInMacros.Pragma }, { Text: "(" }, { Kind: TokenKind.String }, { Text: ")" }])
        {
            pragmas.Execute(output[^2]);
            output.RemoveRange(output.Count - 4, 4);
        }

        return false;
    }

    /// <summary>The next token that is neither in a directive nor skipped.</summary>
    private Token NextToken()
    {
        while (files.Count > 0)
        {
            bool isSkipping = IsSkipping;
            Token token = Lexer.Next(strict: !isSkipping);
            if (token.Kind == TokenKind.End)
            {
                if (files.Pop().Conditionals.TryPeek(out Conditional? open))
                {
                    throw Stop(open.Span, "this condition has no '#endif'");
                }
            }
            else if (token.StartsLine && token.Text == "#")
            {
                try
                {
                    ReadDirective(token);
                }
                catch (CompilationStoppedException) when (IsLenient && diagnostics.ErrorCount <= MaxForgiven)
                {
                    // The next line may be fine.
                }
            }
            else if (!isSkipping)
            {
                return pragmas.RefusePoison(token);
            }
        }

        return default;
    }

    private void ReadDirective(Token hash)
    {
        if (Lexer.AtEndOfLine)
        {
            return;
        }

        Token name = Lexer.Next(strict: false);
        SourceSpan span = hash.Span.To(name.Span);
        bool includes = name.Text is "include" or "include_next" or "import";
        List<Token> line = includes && Lexer.NextHeaderName() is { } header ? [header] : [];
        while (!Lexer.AtEndOfLine)
        {
            line.Add(line.Count < SourceLimits.MaxTokens
                ? Lexer.Next(strict: false)
                : throw Stop(span, $"this line is longer than the limit of {SourceLimits.MaxTokens} tokens"));
        }

        if (name.Text is "if" or "ifdef" or "ifndef" or "elif" or "elifdef" or "elifndef" or "else" or "endif")
        {
            ReadConditional(name with { Span = span }, line);
        }
        else if (!IsSkipping)
        {
            Execute(name, span, line);
        }
    }

    private void Execute(Token name, SourceSpan span, List<Token> line)
    {
        switch (name.Text)
        {
            case "include" or "include_next" or "import":
                Include(name.Text, span, line);
                break;
            case "define":
                Define(span, line);
                break;
            case "undef":
                macros.Macros.Remove(MacroName(span, line));
                break;
            case "error":
                throw Stop(span, $"#error {Token.Spell(line)}".TrimEnd());
            case "warning":
                diagnostics.Warning(span, "preprocessor", $"#warning {Token.Spell(line)}".TrimEnd());
                break;
            case "pragma":
                pragmas.Execute(span, line);
                break;
            case "ident" or "sccs":
                break;
            case "line":
                Renumber(span, macros.Expand(line));
                break;
            case [>= '0' and <= '9', ..] when line is [] or [{ Kind: TokenKind.String }, ..]:
                Renumber(span, [name, .. line]);
                break;
            default:
                diagnostics.Warning(span, "preprocessor", "this line is not a directive, and is ignored")
                    .WithHelp(Spelling.Suggest(name.Text, Directives) ?? "a comment starts with '//'");
                break;
        }
    }

    private void ReadConditional(Token name, List<Token> line)
    {
        if (name.Text.StartsWith("if", StringComparison.Ordinal))
        {
            Conditionals.Push(new Conditional(name.Span, IsSkipping ? Branch.Done : Test(name, line), SawElse: false));
        }
        else if (!Conditionals.TryPop(out Conditional? open))
        {
            throw Stop(name.Span, $"'#{name.Text}' has no '#if' before it");
        }
        else if (name.Text != "endif")
        {
            Conditionals.Push(open.SawElse ? throw Stop(name.Span, $"'#{name.Text}' cannot follow '#else'") : open with
            {
                Branch = open.Branch == Branch.NotYetTaken ? Test(name, line) : Branch.Done,
                SawElse = name.Text == "else",
            });
        }
    }

    private Branch Test(Token name, List<Token> line) => name.Text switch
    {
        "else" => true,
        "if" or "elif" => ConditionEvaluator.IsTrue(name, line, macros, includes, diagnostics),
        _ => macros.Macros.ContainsKey(MacroName(name.Span, line)) == name.Text is "ifdef" or "elifdef",
    } ? Branch.Taken : Branch.NotYetTaken;

    private string MacroName(SourceSpan directive, List<Token> line) =>
        line is [{ Kind: TokenKind.Word } name, ..] ? name.Text : throw Stop(directive, "expected a macro's name");

    private void Define(SourceSpan directive, List<Token> line)
    {
        string name = MacroName(directive, line);
        if (Macro.Parse(line, diagnostics) is not { } macro)
        {
            return;
        }

        if (macros.Macros.TryGetValue(name, out Macro? earlier) && !earlier.HasSameDefinition(macro))
        {
            Diagnostic warning =
                diagnostics.Warning(macro.Name.Span, "preprocessor", $"the macro '{name}' is defined again");
            _ = earlier.Compute is null
                ? warning.WithNote("it was defined here", earlier.Name.Span)
                : warning.WithNote("it was built in");
        }

        program.Macros.Add(macros.Macros[name] = macro);
    }

    private void Renumber(SourceSpan directive, List<Token> line)
    {
        if (line is [] || !int.TryParse(line[0].Text, CultureInfo.InvariantCulture, out int number) || number > 1 << 30)
        {
            throw Stop(directive, "expected a line number");
        }

        string? path = line is [_, { Kind: TokenKind.String } name, ..] ? name.Unquoted : null;
        Lexer.File.Renumber(directive.Start, number, path);
    }

    private void Include(string how, SourceSpan directive, List<Token> line)
    {
        line = line is [{ Kind: TokenKind.String }, ..] ? line[..1] : macros.Expand(line);
        string written = Token.Spell(line);
        if (!IncludeResolver.IsFileName(written))
        {
            throw Stop(directive, "expected a file name, as in '#include <core.p4>' or '#include \"headers.p4\"'");
        }

        directive = directive.To(line[^1].Span);
        SourceFile file = includes.Open(written, directive, isNext: how == "include_next");
        if (++includeCount > SourceLimits.MaxIncludes)
        {
            throw Stop(directive, $"there are more includes than the limit of {SourceLimits.MaxIncludes}");
        }

        if (files.Count >= SourceLimits.MaxIncludeDepth)
        {
            throw TooDeep(file, directive);
        }

        bool isNew = entered.Add(file.Identity);
        if (!pragmas.IsIncludedOnce(file) && (isNew || how != "import"))
        {
            Enter(file, directive);
        }

        if (how == "import")
        {
            pragmas.IncludeOnce(file);
        }
    }

    private void Enter(SourceFile file, SourceSpan directive)
    {
        if ((textLength += file.Text.Length) > SourceLimits.MaxTextLength)
        {
            throw Stop(directive, $"the program is larger than the limit of {SourceLimits.MaxTextLength >> 20} MiB");
        }

        program.Files.Add(file);
        files.Push(new OpenFile(new Lexer(file, diagnostics), []));
    }

    /// <summary>Points at the include that first closed a cycle, if there is one.</summary>
    private CompilationStoppedException TooDeep(SourceFile file, SourceSpan directive)
    {
        HashSet<string> seen = [];
        SourceFile? again = files.Select(open => open.Lexer.File).Reverse().Append(file)
            .FirstOrDefault(each => !seen.Add(each.Identity));
        return again is null
            ? Stop(directive, $"includes nest deeper than the limit of {SourceLimits.MaxIncludeDepth}")
            : new CompilationStoppedException(diagnostics
                .Error(again.IncludedFrom!.Value, $"'{Path.GetFileName(again.Path)}' includes itself without end")
                .WithHelp("guard the file with '#ifndef' or '#pragma once'"));
    }

    private CompilationStoppedException Stop(SourceSpan span, string message) => new(diagnostics.Error(span, message));

    private sealed record OpenFile(Lexer Lexer, Stack<Conditional> Conditionals);

    private sealed record Conditional(SourceSpan Span, Branch Branch, bool SawElse);
}
