using System.Globalization;
using System.Numerics;
using Weft.Compiler.Semantics;

namespace Weft.LanguageServer.Features;

/// <summary>Writes a symbol as P4 declares it, with each typedef replaced by the type that it names.</summary>
internal static class Declarations
{
    private const int MaxMembersShown = 40, MaxLineLength = 100;

    /// <summary>One line, without any body.</summary>
    public static string Head(Symbol symbol) => symbol switch
    {
        ConstantSymbol constant => $"const {constant.Type} {symbol}{Equal(constant.Initializer.Value)}",
        ParameterSymbol parameter => SignatureChecker.Spell(parameter, Substitution.Empty),
        MemberSymbol { Type: MatchKindType } => $"match_kind {symbol}",
        MemberSymbol member => $"{member.Type}.{symbol}{Equal(member.Number)}",
        ValueSetSymbol set => $"value_set<{set.Type}> {symbol}",
        ValueSymbol value => $"{value.Type} {symbol}",
        TypedefSymbol typedef => $"typedef {typedef.Type} {symbol}",
        NewTypeSymbol type => $"type {type.Underlying} {symbol}",
        StructSymbol { Kind: StructKind.Union } type => $"header_union {Generic(type)}",
        StructSymbol type => $"{Keyword(type.Kind)} {Generic(type)}",
        EnumSymbol type => type.Underlying is null ? $"enum {symbol}" : $"enum {type.Underlying} {symbol}",
        ExternSymbol type => $"extern {Generic(type)}",
        CallableSymbol callable => $"{Start(callable)}{Generic(callable)}{List(callable.Parameters)}",
        BlockSymbol { Kind: BlockKind.Package } block => $"package {Generic(block)}{List(block.ConstructorParameters)}",
        BlockSymbol block => $"{Keyword(block.Kind)} {Generic(block)}{List(block.Parameters)}"
            + (block.ConstructorParameters.IsEmpty ? "" : List(block.ConstructorParameters)),
        TableSymbol => $"table {symbol}",
        StateSymbol => $"state {symbol}",
        _ => symbol.Name,
    };

    /// <summary>With the members of a type, or the keys and actions of a table.</summary>
    public static string Whole(Symbol symbol)
    {
        List<string> members =
        [
            .. (symbol switch
            {
                StructSymbol type => type.Fields.Select(field => $"{Head(field)};"),
                EnumSymbol type => type.Members.Select(member => $"{member}{Equal(member.Number)},"),
                ExternSymbol type => type.Methods.Select(method => $"{Head(method)};"),
                TableSymbol table => table.Keys
                    .Select(key => $"{key.Value.Type} {ControlPlaneNames.Of(key)}: {key.MatchKind};")
                    .Concat(table.Actions.Select(listed => $"{Head(listed.Action)};")),
                _ => [],
            }).Take(MaxMembersShown + 1).Select((member, i) => i < MaxMembersShown ? member : "..."),
        ];
        string head = Head(symbol);
        head = head.Length <= MaxLineLength ? head
            : head.Replace("(", "(\n    ", StringComparison.Ordinal).Replace(", ", ",\n    ", StringComparison.Ordinal);
        return members.Count == 0 ? head : $"{head} {{\n    {string.Join("\n    ", members)}\n}}";
    }

    /// <summary>"48 bits (6 bytes)", for a symbol whose values have a width; otherwise null.</summary>
    public static string? Width(Symbol symbol)
    {
        P4Type? type = symbol switch
        {
            ValueSymbol value => value.Type,
            TypedefSymbol typedef => typedef.Type,
            NewTypeSymbol declared => declared.Underlying,
            EnumSymbol declared => declared.Underlying,
            StructSymbol declared => TypeResolver.SelfType(declared),
            _ => null,
        };
        return type is null || TypeSizes.InBits(type, max: true) is not { } most ? null
            : TypeSizes.InBits(type, max: false) is { } least && least != most ? $"{least} to {Bits(most)}"
            : Bits(most);
    }

    private static string Bits(BigInteger count) =>
        count == 1 ? "1 bit" : count > 8 && count % 8 == 0 ? $"{count} bits ({count / 8} bytes)" : $"{count} bits";

    private static string Keyword(Enum kind) => kind.ToString().ToLowerInvariant();

    private static string Start(CallableSymbol callable) => callable.Kind switch
    {
        CallableKind.Action => "action ",
        CallableKind.Constructor => "",
        CallableKind.ExternFunction => $"extern {callable.ReturnType} ",
        CallableKind.AbstractMethod => $"abstract {callable.ReturnType} ",
        _ => $"{callable.ReturnType} ",
    };

    private static string Generic(GenericSymbol symbol) =>
        symbol.TypeParameters.IsEmpty ? symbol.Name : $"{symbol}<{string.Join(",", symbol.TypeParameters)}>";

    private static string List(ImmutableArray<ParameterSymbol> parameters) =>
        $"({string.Join(", ", parameters.Select(Head))})";

    private static string Equal(ConstantValue? value) => value switch
    {
        IntegerValue { Value: BigInteger number } when number.GetBitLength() <= 256 => number < 10
            ? $" = {number}"
            : $" = {number} /* 0x{number.ToString("X", CultureInfo.InvariantCulture).TrimStart('0')} */",
        BoolValue truth => truth.Value ? " = true" : " = false",
        MemberValue member => $" = {member.Member}",
        _ => "",
    };
}
