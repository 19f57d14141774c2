using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Syntax;

/// <summary>Evaluates the expression of an <c>#if</c>, with C's operators on 64-bit numbers.</summary>
internal sealed class ConditionEvaluator
{
    private readonly List<Token> tokens;
    private readonly Token directive;
    private readonly MacroExpander macros;
    private readonly IncludeResolver includes;
    private readonly DiagnosticBag diagnostics;
    private bool inHeaderName;
    private int at;
    private int depth;

    private ConditionEvaluator(
        Token directive, List<Token> line, MacroExpander macros, IncludeResolver includes, DiagnosticBag diagnostics)
    {
        (this.directive, this.macros, this.includes, this.diagnostics) = (directive, macros, includes, diagnostics);
        tokens = macros.Expand(line, EndsBeforeName);
    }

    private string Current => at < tokens.Count ? tokens[at].Text : "";

    public static bool IsTrue(
        Token directive, List<Token> line, MacroExpander macros, IncludeResolver includes, DiagnosticBag diagnostics)
    {
        // The operand of 'defined' must not be expanded, even within a macro's argument.
        for (int i = 1; i < line.Count; i++)
        {
            if (line[i - 1].Text == "defined" || (i > 1 && line[i - 1].Text == "(" && line[i - 2].Text == "defined"))
            {
                line[i] = line[i] with { NoExpand = true };
            }
        }

        ConditionEvaluator evaluator = new(directive, line, macros, includes, diagnostics);
        ConditionValue value = evaluator.Expression(0, isLive: true);
        return evaluator.Current == "" ? value.IsTrue : throw evaluator.Expected("an operator");
    }

    private static int Precedence(string symbol) => symbol switch
    {
        "*" or "/" or "%" => 12,
        "+" or "-" => 11,
        "<<" or ">>" => 10,
        "<" or "<=" or ">" or ">=" => 9,
        "==" or "!=" => 8,
        "&" => 7,
        "^" => 6,
        "|" => 5,
        "&&" => 4,
        "||" => 3,
        "?" => 2,
        "," => 1,
        _ => 0,
    };

    /// <summary>
    /// Whether the next token is the name after 'defined' or part of a file name, and so is not expanded.
    /// </summary>
    private bool EndsBeforeName(List<Token> tokens)
    {
        inHeaderName = tokens[^1].Text != ">" && (inHeaderName || tokens is
            [.., { Text: BuiltInMacros.HasInclude or BuiltInMacros.HasIncludeNext }, { Text: "(" }, { Text: "<" }]);
        return inHeaderName || tokens is [.., { Text: "defined" }] or [.., { Text: "defined" }, { Text: "(" }];
    }

    /// <param name="isLive">False in a part whose value does not count, where dividing by zero is harmless.</param>
    private ConditionValue Expression(int above, bool isLive)
    {
        if (++depth > Limits.MaxNesting)
        {
            throw Fail($"this condition nests deeper than the limit of {Limits.MaxNesting}");
        }

        ConditionValue left = Operand(isLive);
        while (true)
        {
            bool isShift = Current == ">" && at + 1 < tokens.Count && tokens[at + 1].Text == ">";
            string symbol = isShift ? ">>" : Current;
            if (Precedence(symbol) <= above)
            {
                depth--;
                return left;
            }

            at += isShift ? 2 : 1;
            if (symbol == "?")
            {
                ConditionValue ifTrue = Expression(0, isLive && left.IsTrue);
                Expect(":");
                ConditionValue ifFalse = Expression(Precedence(","), isLive && !left.IsTrue);
                left = new((left.IsTrue ? ifTrue : ifFalse).Bits, ifTrue.IsUnsigned || ifFalse.IsUnsigned);
                continue;
            }

            bool isDecided = symbol == (left.IsTrue ? "||" : "&&");
            ConditionValue right = Expression(Precedence(symbol), isLive && !isDecided);
            left = isLive && !right.IsTrue && symbol is "/" or "%"
                ? throw Fail("division by zero")
                : ConditionValue.Apply(symbol, left, right);
        }
    }

    private ConditionValue Operand(bool isLive)
    {
        Token token = at < tokens.Count ? tokens[at] : default;
        if (token.Kind is not (TokenKind.Word or TokenKind.Number or TokenKind.Character)
            && token.Text is not ("(" or "!" or "~" or "-" or "+"))
        {
            throw Expected("a number");
        }

        at++;
        switch (token.Text)
        {
            case "(":
                ConditionValue inner = Expression(0, isLive);
                Expect(")");
                return inner;
            case "!" or "~" or "-" or "+":
                ConditionValue operand = Expression(Precedence("*"), isLive);
                return token.Text switch
                {
                    "!" => ConditionValue.Of(!operand.IsTrue),
                    "~" => operand with { Bits = ~operand.Bits },
                    "-" => operand with { Bits = -operand.Bits },
                    _ => operand,
                };
            case "defined":
                return ConditionValue.Of(IsDefined());
            case BuiltInMacros.HasInclude or BuiltInMacros.HasIncludeNext:
                return ConditionValue.Of(HasInclude(isNext: token.Text == BuiltInMacros.HasIncludeNext));
            default:
                return token.Kind == TokenKind.Word ? default
                    : token.Kind == TokenKind.Character ? ConditionValue.OfCharacters(token.Text)
                    : Number(token.Text);
        }
    }

    private bool IsDefined()
    {
        bool hasParentheses = Current == "(";
        at += hasParentheses ? 1 : 0;
        bool isDefined = at < tokens.Count && tokens[at].Kind == TokenKind.Word
            ? macros.Macros.ContainsKey(tokens[at++].Text)
            : throw Expected("a macro's name");
        if (hasParentheses)
        {
            Expect(")");
        }

        return isDefined;
    }

    private bool HasInclude(bool isNext)
    {
        Expect("(");
        List<Token> name = [.. tokens.Skip(at).TakeWhile(token => token.Text != ")")];
        string written = Token.Spell(name);
        at += IncludeResolver.IsFileName(written) ? name.Count : throw Expected("a file name");
        Expect(")");
        return includes.Exists(written, directive.Span.File, isNext);
    }

    private ConditionValue Number(string written)
    {
        string text = written.TrimEnd("uUlL".ToCharArray());
        bool isOctal = text is ['0', >= '0' and <= '9', ..];
        BigInteger? value = isOctal
            ? NumberLiteral.ParseDigits(text, 8, out string fault)
            : NumberLiteral.Parse(text, out fault)?.Value;
        at -= value is null ? 1 : 0;
        long bits = (long)(ulong)((value ?? throw Fail(fault)) & ulong.MaxValue);
        return new ConditionValue(bits, bits < 0 || written.AsSpan(text.Length).ContainsAny('u', 'U'));
    }

    private void Expect(string text) => at += Current == text ? 1 : throw Expected($"'{text}'");

    private CompilationStoppedException Expected(string what) =>
        Fail($"expected {what} in this condition, found {(Current == "" ? "the end of the line" : tokens[at])}");

    private CompilationStoppedException Fail(string message) =>
        new(diagnostics.Error((at < tokens.Count ? tokens[at] : directive).Span, message));
}
