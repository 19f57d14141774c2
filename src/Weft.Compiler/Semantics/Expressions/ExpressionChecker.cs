using System.Numerics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>The entry point for expressions. It checks literals and names itself.</summary>
internal sealed class ExpressionChecker(Checker checker)
{
    /// <summary>The result may still be of <see cref="UntypedType"/>.</summary>
    /// <param name="hint">
    /// The expected type, from which a call can infer the type arguments that its arguments do not determine.
    /// </param>
    public BoundExpression Check(ExpressionSyntax syntax, P4Type? hint = null)
    {
        checker.Descend(syntax.Span);
        BoundExpression result = syntax switch
        {
            NumberSyntax number => CheckLiteral(number),
            StringSyntax text => new BoundLiteral(P4Type.String, syntax.Span) { Value = new StringValue(text.Text) },
            KeywordSyntax keyword => CheckKeyword(keyword),
            NameSyntax name => CheckName(name, hint),
            MemberSyntax member => checker.Members.CheckMember(member),
            IndexSyntax index => checker.Members.CheckIndex(index),
            SliceSyntax slice => checker.Members.CheckSlice(slice),
            UnarySyntax unary => checker.Operators.CheckUnary(unary),
            BinarySyntax binary =>
                checker.Operators.CheckBinary(binary.Operator, Check(binary.Left), Check(binary.Right), syntax.Span),
            ConditionalSyntax choice => checker.Operators.CheckConditional(choice),
            CastSyntax cast => CheckCast(cast),
            BracesSyntax braces => checker.Braces.Check(braces),
            CallSyntax call => checker.Calls.Check(call, hint),
            _ => checker.Refuse(syntax.Span, "expected a value, found a type"),
        };
        checker.Ascend();
        return result;
    }

    /// <summary>Checks an expression that has no expected type.</summary>
    public BoundExpression CheckValue(ExpressionSyntax syntax) => checker.Braces.InferType(Check(syntax));

    public BoundExpression CheckAs(ExpressionSyntax syntax, P4Type type) =>
        checker.Conversions.Convert(Check(syntax, type), type);

    /// <summary>Checks an expression that must be an <c>int</c>, <c>bit&lt;W&gt;</c> or <c>int&lt;W&gt;</c>.</summary>
    /// <param name="width">What an <c>int</c> gets if it depends on run-time values.</param>
    public BoundExpression CheckNumeric(ExpressionSyntax syntax, string what, int width = 32)
    {
        BoundExpression value = checker.Conversions.AsNumber(CheckValue(syntax));
        if (ExpressionFacts.IsUnsized(value))
        {
            return checker.Conversions.Convert(value, new BitsType(width));
        }

        return value.Type is BitsType or IntegerType or UnknownType
            ? value
            : checker.Refuse(syntax.Span, $"{what} must be a number, but this is '{value.Type}'");
    }

    /// <summary>A number that is known without looking at any parameter; null after an error.</summary>
    public BigInteger? CheckNumber(ExpressionSyntax syntax, string what)
    {
        BoundExpression value = CheckNumeric(syntax, what);
        if (value is { Value: null, Type: not UnknownType })
        {
            checker.Error(syntax.Span, $"{what} must be a constant")
                .WithHelp(ExpressionFacts.IsCompileTime(value) ? "it cannot depend on a parameter" : null);
        }

        return (value.Value as IntegerValue)?.Value;
    }

    /// <summary>Reports an error if a value is known only at run time.</summary>
    public BoundExpression RequireCompileTime(BoundExpression value, string what) =>
        ExpressionFacts.IsCompileTime(value)
            ? value
            : checker.Refuse(value.Span, $"{what} must be known at compile time");

    private BoundLiteral CheckLiteral(NumberSyntax syntax)
    {
        IntegerValue number = new(syntax.Number.Value);
        P4Type type = syntax.Number.Width is { } width
            ? checker.Types.Bits(width, syntax.Number.Signed, syntax.Span)
            : P4Type.Integer;
        return new BoundLiteral(type, syntax.Span)
        {
            Value = type is BitsType bits ? checker.Conversions.Fit(number, bits, syntax.Span) : number,
        };
    }

    private BoundExpression CheckKeyword(KeywordSyntax syntax) => syntax.Text switch
    {
        "true" or "false" =>
            new BoundLiteral(P4Type.Bool, syntax.Span) { Value = new BoolValue(syntax.Text == "true") },
        "this" => checker.Context.This is { } type
            ? new BoundThis(type, syntax.Span)
            : checker.Refuse(syntax.Span, "'this' can only be used in the body of an abstract method"),
        "default" => checker.Refuse(syntax.Span, "'default' can only stand as a keyset or a case label"),
        _ => new UntypedKeyword(syntax.Text, syntax.Span),
    };

    private BoundExpression CheckName(NameSyntax syntax, P4Type? expected) =>
        checker.Names.Resolve(syntax, Candidates.Values(expected))?[0] switch
        {
            null => Checker.Invalid(syntax.Span),
            ConstantSymbol constant =>
                new BoundName(constant, constant.Initializer.Type, syntax.Span) { Value = constant.Initializer.Value },
            MemberSymbol kind => new BoundName(kind, kind.Type, syntax.Span) { Value = new MemberValue(kind) },
            ValueSymbol value and not ValueSetSymbol => new BoundName(value, value.Type, syntax.Span),
            TableSymbol table => new BoundName(table, new TableType(table), syntax.Span),
            Symbol other => checker.Refuse(
                syntax.Span,
                $"expected a value, but '{syntax.Text}' is {NameResolver.Describe(other)}",
                other is CallableSymbol or ExternSymbol or BlockSymbol { HasBody: true }
                    ? $"did you mean '{syntax.Text}()'?"
                    : null),
        };

    private BoundExpression CheckCast(CastSyntax syntax)
    {
        P4Type type = checker.Types.Resolve(syntax.Type);
        return checker.Conversions.Cast(Check(syntax.Operand), type, syntax.Span);
    }
}
