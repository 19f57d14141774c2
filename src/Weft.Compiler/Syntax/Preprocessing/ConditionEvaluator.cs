using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Syntax;

/// <summary>Evaluates the expression of an <c>#if</c>, with C's operators on 64-bit numbers.</summary>
internal sealed class ConditionEvaluator
{
    private readonly List<Token> _tokens;
    private readonly Token _directive;
    private readonly MacroExpander _macros;
    private readonly DiagnosticBag _diagnostics;
    private int _at;
    private int _depth;

    private ConditionEvaluator(List<Token> tokens, Token directive, MacroExpander macros, DiagnosticBag diagnostics) =>
        (_tokens, _directive, _macros, _diagnostics) = (tokens, directive, macros, diagnostics);

    private string Current => _at < _tokens.Count ? _tokens[_at].Text : "";

    public static bool IsTrue(Token directive, List<Token> line, MacroExpander macros, DiagnosticBag diagnostics)
    {
        // The operand of 'defined' must not be expanded.
        for (int i = 1; i < line.Count; i++)
        {
            if (line[i - 1].Text == "defined" || (i > 1 && line[i - 1].Text == "(" && line[i - 2].Text == "defined"))
            {
                line[i] = line[i] with { IsFrozen = true };
            }
        }

        ConditionEvaluator evaluator = new(macros.Expand(line), directive, macros, diagnostics);
        long value = evaluator.Expression(0, isLive: true);
        return evaluator.Current == "" ? value != 0 : throw evaluator.Expected("an operator");
    }

    private static int Precedence(string symbol) => symbol switch
    {
        "*" or "/" or "%" => 11,
        "+" or "-" => 10,
        "<<" or ">>" => 9,
        "<" or "<=" or ">" or ">=" => 8,
        "==" or "!=" => 7,
        "&" => 6,
        "^" => 5,
        "|" => 4,
        "&&" => 3,
        "||" => 2,
        "?" => 1,
        _ => 0,
    };

    private static long Apply(string symbol, long a, long b) => symbol switch
    {
        "*" => a * b,
        "/" => b == 0 ? 0 : (long)((Int128)a / b),
        "%" => b == 0 ? 0 : (long)((Int128)a % b),
        "+" => a + b,
        "-" => a - b,
        "<<" => b is < 0 or > 63 ? 0 : a << (int)b,
        ">>" => a >> (int)Math.Clamp(b, 0, 63),
        "&" => a & b,
        "^" => a ^ b,
        "|" => a | b,
        _ => Convert.ToInt64(symbol switch
        {
            "<" => a < b,
            "<=" => a <= b,
            ">" => a > b,
            ">=" => a >= b,
            "==" => a == b,
            "!=" => a != b,
            "&&" => a != 0 && b != 0,
            _ => a != 0 || b != 0,
        }),
    };

    /// <param name="isLive">False in a part whose value does not count, where dividing by zero is harmless.</param>
    private long Expression(int above, bool isLive)
    {
        if (++_depth > Limits.MaxNesting)
        {
            throw Fail($"this condition nests deeper than the limit of {Limits.MaxNesting}");
        }

        long left = Operand(isLive);
        while (true)
        {
            bool isShift = Current == ">" && _at + 1 < _tokens.Count && _tokens[_at + 1].Text == ">";
            string symbol = isShift ? ">>" : Current;
            if (Precedence(symbol) <= above)
            {
                _depth--;
                return left;
            }

            _at += isShift ? 2 : 1;
            if (symbol == "?")
            {
                long ifTrue = Expression(0, isLive && left != 0);
                Expect(":");
                long ifFalse = Expression(0, isLive && left == 0);
                left = left != 0 ? ifTrue : ifFalse;
                continue;
            }

            bool isDecided = symbol == (left == 0 ? "&&" : "||");
            long right = Expression(Precedence(symbol), isLive && !isDecided);
            left = isLive && right == 0 && symbol is "/" or "%"
                ? throw Fail("division by zero")
                : Apply(symbol, left, right);
        }
    }

    private long Operand(bool isLive)
    {
        Token token = _at < _tokens.Count ? _tokens[_at] : default;
        if (token.Kind is not (TokenKind.Word or TokenKind.Number)
            && token.Text is not ("(" or "!" or "~" or "-" or "+"))
        {
            throw Expected("a number");
        }

        _at++;
        switch (token.Text)
        {
            case "(":
                long inner = Expression(0, isLive);
                Expect(")");
                return inner;
            case "!" or "~" or "-" or "+":
                long operand = Expression(Precedence("*"), isLive);
                return token.Text switch
                {
                    "!" => operand == 0 ? 1 : 0,
                    "~" => ~operand,
                    "-" => -operand,
                    _ => operand,
                };
            case "defined":
                bool hasParentheses = Current == "(";
                _at += hasParentheses ? 1 : 0;
                bool isDefined = _at < _tokens.Count && _tokens[_at].Kind == TokenKind.Word
                    ? _macros.Macros.ContainsKey(_tokens[_at++].Text)
                    : throw Expected("a macro's name");
                if (hasParentheses)
                {
                    Expect(")");
                }

                return isDefined ? 1 : 0;
            default:
                return token.Kind == TokenKind.Word ? 0 : Number(token.Text.TrimEnd("uUlL".ToCharArray()));
        }
    }

    private long Number(string text)
    {
        bool isOctal = text is ['0', >= '0' and <= '9', ..];
        BigInteger? value = isOctal
            ? NumberLiteral.ParseDigits(text, 8, out string fault)
            : NumberLiteral.Parse(text, out fault)?.Value;
        _at -= value is null ? 1 : 0;
        return (long)(ulong)((value ?? throw Fail(fault)) & ulong.MaxValue);
    }

    private void Expect(string text) => _at += Current == text ? 1 : throw Expected($"'{text}'");

    private CompilationStoppedException Expected(string what) =>
        Fail($"expected {what} in this condition, found {(Current == "" ? "the end of the line" : _tokens[_at])}");

    private CompilationStoppedException Fail(string message) =>
        new(_diagnostics.Error((_at < _tokens.Count ? _tokens[_at] : _directive).Span, message));
}
