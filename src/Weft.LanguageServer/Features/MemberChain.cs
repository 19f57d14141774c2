using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;

namespace Weft.LanguageServer.Features;

/// <summary>Finds the type of what stands before a dot, such as <c>hdr.vlan[0]</c> or <c>routes.apply()</c>.</summary>
internal sealed class MemberChain(Surroundings around)
{
    private const string Index = "[]";

    /// <summary>The type before the last token, which is the dot. Null if it is unknown.</summary>
    /// <param name="isTypeName">True if a type itself stands there, as in <c>CounterType.</c></param>
    public P4Type? Resolve(out bool isTypeName)
    {
        isTypeName = false;
        Stack<string> steps = [];
        for (int at = around.Tokens.Count - 2; at >= 0;)
        {
            if (around.TextAt(at) is "]" or ")")
            {
                if (around.TextAt(at) == "]")
                {
                    steps.Push(Index);
                }

                at = Opening(at) - 1;
            }
            else if (around.TextAt(at) == ">" && around.TextAt(at - 3) == "lookahead")
            {
                return steps.Aggregate(TypeOf(Find(around.TextAt(at - 1))), Step);
            }
            else if (around.TextAt(at - 1) == "." && at >= 2 && EndsOperand(around.Tokens[at - 2]))
            {
                steps.Push(around.TextAt(at));
                at -= 2;
            }
            else
            {
                Symbol? first = Find(around.TextAt(at));
                isTypeName = steps.Count == 0 && (first is null || NameResolver.IsType(first));
                return steps.Aggregate(around.TextAt(at) == "error" ? P4Type.Error : TypeOf(first), Step);
            }
        }

        return null;
    }

    private static bool EndsOperand(Token token) => TokenReader.IsName(token) || token.Text is "]" or ")";

    private static P4Type? TypeOf(Symbol? symbol) => symbol switch
    {
        ValueSymbol value => value.Type,
        TableSymbol table => new TableType(table),
        CallableSymbol function => function.ReturnType,
        TypedefSymbol typedef => typedef.Type,
        EnumSymbol type => new EnumType(type),
        GenericSymbol type => TypeResolver.SelfType(type),
        _ => null,
    };

    private static P4Type? Step(P4Type? type, string step) => (type, step) switch
    {
        (ArrayType array, Index or "next" or "last") => array.Element,
        (StructType whole, _) => whole.Symbol.FindField(step) is { } field ? whole.TypeOf(field) : null,
        (TableType table, "apply") => new ApplyResultType(table.Table),
        (ExternType instance, _) when instance.Symbol.Overloads(step) is [CallableSymbol method, ..] =>
            instance.Substitution.Apply(method.ReturnType),
        _ => null,
    };

    private Symbol? Find(string name) => around.Visible.FirstOrDefault(symbol => symbol.Name == name);

    /// <summary>The bracket that matches a closing one, or -1.</summary>
    private int Opening(int at)
    {
        for (int depth = 0; at >= 0; at--)
        {
            depth += around.TextAt(at) switch { "]" or ")" => 1, "[" or "(" => -1, _ => 0 };
            if (depth == 0)
            {
                break;
            }
        }

        return at;
    }
}
