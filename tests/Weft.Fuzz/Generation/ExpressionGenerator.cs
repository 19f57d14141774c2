using System.Numerics;

namespace Weft.Fuzz.Generation;

internal readonly record struct NumberType(int Width, bool IsSigned = false)
{
    public override string ToString() => $"{(IsSigned ? "int" : "bit")}<{Width}>";
}

internal sealed record Variable(string Name, NumberType Type);

/// <summary>Writes well-typed P4 expressions over some variables and headers.</summary>
internal sealed class ExpressionGenerator(Choices choose, IReadOnlyList<Variable> variables, string[] headers)
{
    public const int Depth = 3;

    /// <summary>Those at which generated code changes its way.</summary>
    private static readonly int[] Widths = [8, 1, 3, 7, 9, 16, 31, 32, 33, 48, 63, 64, 65, 100, 128, 129, 200];

    public static NumberType AnyType(Choices choose) =>
        choose.Among(Widths) is var width && width > 1 && choose.Below(4) == 3 ? new(width, true) : new(width);

    public ExpressionGenerator With(IEnumerable<Variable> more) => new(choose, [.. more, .. variables], headers);

    public Variable AnyVariable() => choose.Among(variables);

    public string Literal(NumberType type)
    {
        BigInteger all = (BigInteger.One << type.Width) - 1;
        BigInteger value = all & choose.Among<BigInteger>(0, 1, 2, 3, all, all >> 1, (all >> 1) + 1, all / 3, all / 11);
        return type.IsSigned ? $"(({type}){type.Width}w{value})" : $"{type.Width}w{value}";
    }

    public string Number(NumberType type, int depth = Depth)
    {
        string Same() => Number(type, depth - 1);
        int part = depth == 0 ? 0 : choose.Below(type.Width);
        return choose.Below(depth == 0 ? 3 : 12) switch
        {
            0 or 1 => Read(AnyVariable(), type),
            2 => Literal(type),
            3 or 4 or 5 => $"({Same()} {choose.Among("+", "-", "*", "&", "|", "^", "|+|", "|-|")} {Same()})",
            6 => $"({Same()} {choose.Among("<<", ">>")} {Number(new(choose.Among(3, 8)), depth - 1)})",
            7 => $"({choose.Among("~", "-")}{Same()})",
            8 => $"({Condition(depth - 1)} ? {Same()} : {Same()})",
            9 when part > 0 => Convert(
                $"({Number(new(part), depth - 1)} ++ {Number(new(type.Width - part), depth - 1)})",
                new(type.Width), type),
            10 => Convert(
                $"({Number(new(type.Width + part + choose.Below(9)), depth - 1)})[{type.Width + part - 1}:{part}]",
                new(type.Width),
                type),
            _ => Converted(AnyType(choose), type, depth - 1),
        };
    }

    public string Condition(int depth = Depth) => choose.Below(depth == 0 ? 1 : 6) switch
    {
        0 => $"{choose.Among(headers)}.isValid()",
        1 => $"({Condition(depth - 1)} {choose.Among("&&", "||", "==")} {Condition(depth - 1)})",
        2 => $"(!{Condition(depth - 1)})",
        _ => Comparison(AnyType(choose), depth - 1),
    };

    /// <summary>One cast changes the width or the sign, but not both.</summary>
    private static string Convert(string value, NumberType source, NumberType to) =>
        source == to ? value
        : source.IsSigned && to.Width == 1 ? $"(({to})({source with { IsSigned = false }}){value})"
        : $"(({to})({to with { IsSigned = source.IsSigned }}){value})";

    private static string Read(Variable variable, NumberType type) => Convert(variable.Name, variable.Type, type);

    private string Converted(NumberType source, NumberType to, int depth) => Convert(Number(source, depth), source, to);

    private string Comparison(NumberType type, int depth) =>
        $"({Number(type, depth)} {choose.Among("==", "!=", "<", "<=", ">", ">=")} {Number(type, depth)})";
}
