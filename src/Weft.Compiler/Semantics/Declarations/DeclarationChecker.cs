using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>The entry point for declarations. It checks variables, callables, externs and blocks itself.</summary>
internal sealed class DeclarationChecker(Checker checker)
{
    private readonly Dictionary<string, SourceSpan> absoluteActionNames = [];

    /// <param name="end">The end of the program's own file.</param>
    public CheckedProgram CheckProgram(List<DeclarationSyntax> syntax, SourceSpan end)
    {
        checker.Names.RecordUpcoming(syntax);
        ImmutableArray<Symbol> declarations = [.. syntax.SelectMany(Check)];
        Symbol? main = checker.Names.Find("main") is [not CallableSymbol and Symbol found] ? found : null;
        if (main is not (null or InstanceSymbol { Type: BlockType { Symbol.Kind: BlockKind.Package } or UnknownType }))
        {
            checker.Error(main.Span, "'main' must be an instance of a package");
        }
        else if (main is null && !checker.Diagnostics.HasErrors)
        {
            const string Message = "the program has no 'main', so it is only checked";
            checker.Diagnostics.Add(new(Severity.Warning, end, Message) { Code = "missing", IsBrief = true });
        }

        return new CheckedProgram(declarations, [.. checker.TypeDeclarations.Errors.Values], main as InstanceSymbol);
    }

    /// <summary>Checks a declaration and puts what it declares into the current scope.</summary>
    public IEnumerable<Symbol> Check(DeclarationSyntax syntax) => syntax switch
    {
        VariableSyntax variable => [CheckVariable(variable)],
        InstanceSyntax instance => [checker.Instances.Check(instance)],
        StructSyntax type => [checker.TypeDeclarations.CheckStruct(type)],
        EnumSyntax type => checker.TypeDeclarations.CheckEnum(type),
        TypedefSyntax { Inner: { } inner } type => [.. Check(inner), checker.TypeDeclarations.CheckTypedef(type)],
        TypedefSyntax type => [checker.TypeDeclarations.CheckTypedef(type)],
        CallableSyntax callable => [CheckFunction(callable)],
        ExternSyntax type => [CheckExtern(type)],
        ValueSetSyntax set => [checker.Keysets.CheckValueSet(set)],
        TableSyntax table => [new TableChecker(checker, table).Check()],
        _ => [CheckBlock((BlockDeclarationSyntax)syntax)],
    };

    public ValueSymbol CheckVariable(VariableSyntax syntax)
    {
        ImmutableArray<Annotation> annotations = checker.Annotations.Check(syntax);
        P4Type type = checker.Types.Resolve(syntax.Type);
        if (!TypeRules.IsStorable(type) && type is not MatchKindType
            && !(syntax.IsConst && TypeRules.IsCompileTimeOnly(type)))
        {
            string? help = type switch
            {
                IntegerType => "give the type a width, as in 'int<32>' or 'bit<32>', or declare a 'const'",
                ExternType or BlockType => $"to make an instance, write '{type}(...) {syntax.Name};'",
                _ => null,
            };
            string what = syntax.IsConst ? "constant" : "variable";
            type = checker.Refuse(syntax.Type.Span, $"a {what} cannot have type '{type}'", help).Type;
        }
        else if (!syntax.IsConst && checker.Context.Region == Region.TopLevel)
        {
            checker.Error(syntax.Span, "a variable cannot be declared at the top level")
                .WithHelp("declare a 'const'; or keep per-packet data in metadata, and lasting data in an extern");
        }

        (string name, SourceSpan span) = syntax.Name;
        BoundExpression? value = syntax.Initializer is null
            ? null
            : checker.Expressions.CheckAs(syntax.Initializer, type);
        return checker.Names.Declare<ValueSymbol>(syntax.IsConst
            ? new ConstantSymbol
            {
                Name = name,
                Span = span,
                Annotations = annotations,
                Type = type,
                Initializer = checker.Expressions.RequireCompileTime(value!, "the value of a constant"),
            }
            : new VariableSymbol
            {
                Name = name,
                Span = span,
                Annotations = annotations,
                Type = type,
                Initializer = value,
            });
    }

    private CallableSymbol CheckFunction(CallableSyntax syntax)
    {
        CallableKind kind = syntax.ReturnType is null ? CallableKind.Action
            : syntax.Body is null ? CallableKind.ExternFunction
            : CallableKind.Function;
        if (kind == CallableKind.Function && checker.Context is { Block: not null, This: null })
        {
            checker.Error(syntax.Name.Span, "a function can only be declared at the top level");
        }
        else if (kind == CallableKind.Action && syntax.Signature.TypeParameters is [Identifier first, ..])
        {
            checker.Error(first.Span, "an action cannot have type parameters");
        }

        CallableSymbol callable = checker.Names.Declare(CheckCallable(syntax, kind, null));
        if (kind == CallableKind.Action && callable.Annotations.Find("name")?.Text is ['.', .. string name]
            && !absoluteActionNames.TryAdd(name, callable.Span))
        {
            checker.Error(callable.Span, $"the control plane would know more than one action as '{name}'")
                .WithNote("the other is here", absoluteActionNames[name]);
        }

        return callable;
    }

    private CallableSymbol CheckCallable(CallableSyntax syntax, CallableKind kind, ExternSymbol? owner)
    {
        CallableSymbol callable = new()
        {
            Name = syntax.Name.Text,
            Span = syntax.Name.Span,
            Annotations = checker.Annotations.Check(syntax),
            Kind = kind,
        };
        checker.Recorder?.Note(kind == CallableKind.Constructor ? owner : callable, callable.Span);
        Context context = new(Region.Callable, checker.Context.Block, callable, This: checker.Context.This);
        return checker.Within(context, () =>
        {
            bool isConstructor = kind == CallableKind.Constructor;
            callable.TypeParameters = checker.Signatures.DeclareTypeParameters(syntax.Signature.TypeParameters);
            callable.ReturnType = syntax.ReturnType is { } result
                ? checker.Signatures.CheckReturnType(checker.Types.Resolve(result), callable, result.Span)
                : P4Type.Void;
            callable.Parameters = checker.Signatures.DeclareParameters(
                syntax.Signature.Parameters, isConstructor ? owner! : callable, isConstructor);
            callable.Body = syntax.Body is null ? null : checker.Statements.CheckBlock(syntax.Body);
            if (callable is { Body: { } body, ReturnType: not (VoidType or UnknownType) }
                && !StatementChecker.AlwaysReturns(body))
            {
                checker.Error(callable.Span, $"'{callable.Name}' does not return a value on every path");
            }

            return callable;
        });
    }

    private ExternSymbol CheckExtern(ExternSyntax syntax)
    {
        ExternSymbol symbol = checker.Names.Declare(
            new ExternSymbol
            {
                Name = syntax.Name.Text,
                Span = syntax.Name.Span,
                Annotations = checker.Annotations.Check(syntax),
            });
        return checker.Within(checker.Context, () =>
        {
            symbol.TypeParameters = checker.Signatures.DeclareTypeParameters(syntax.TypeParameters);
            checker.Names.Unfinished.Add(symbol);
            OrderedDictionary<string, List<Symbol>> methods = [];
            foreach (CallableSyntax method in syntax.Methods.Cast<CallableSyntax>())
            {
                if (method.ReturnType is null != (method.Name.Text == symbol.Name))
                {
                    checker.Error(method.Name.Span, method.ReturnType is null
                        ? $"the method '{method.Name}' needs a return type; a constructor has the name of its extern"
                        : "a constructor cannot have a return type");
                    continue;
                }

                CallableKind kind = method.ReturnType is null ? CallableKind.Constructor
                    : method.IsAbstract ? CallableKind.AbstractMethod
                    : CallableKind.Method;
                methods.TryAdd(method.Name.Text, []);
                checker.Names.AddOverload(methods[method.Name.Text], CheckCallable(method, kind, symbol));
            }

            checker.Names.Unfinished.Remove(symbol);
            symbol.Methods = [.. methods.Values.SelectMany(overloads => overloads).Cast<CallableSymbol>()];
            return symbol;
        });
    }

    private BlockSymbol CheckBlock(BlockDeclarationSyntax syntax)
    {
        BlockSymbol block = new()
        {
            Name = syntax.Name.Text,
            Span = syntax.Name.Span,
            Annotations = checker.Annotations.Check(syntax),
            Kind = syntax.Keyword switch
            {
                "parser" => BlockKind.Parser,
                "control" => BlockKind.Control,
                _ => BlockKind.Package,
            },
            HasBody = syntax.Locals is not null,
        };
        checker.Within(new Context(Region.Locals, block), () =>
        {
            bool isPackage = block.Kind == BlockKind.Package;
            block.TypeParameters = checker.Signatures.DeclareTypeParameters(syntax.Signature.TypeParameters);
            block.Parameters = checker.Signatures.DeclareParameters(
                isPackage ? [] : syntax.Signature.Parameters, block, ofConstructor: false);
            block.ConstructorParameters = checker.Signatures.DeclareParameters(
                isPackage ? syntax.Signature.Parameters : syntax.ConstructorParameters, block, ofConstructor: true);
            return syntax.Locals is null
                ? block
                : checker.Within(checker.Context, () => CheckBody(block, syntax.Locals, syntax.Apply));
        });
        return checker.Names.Declare(block);
    }

    private BlockSymbol CheckBody(BlockSymbol block, List<DeclarationSyntax> locals, BlockSyntax? apply)
    {
        checker.Names.RecordUpcoming(locals);
        block.Locals = [.. locals.Where(local => local is not StateSyntax).SelectMany(Check)];
        if (block.Kind == BlockKind.Parser)
        {
            block.States = new StateChecker(checker, block).Check([.. locals.OfType<StateSyntax>()]);
        }
        else if (apply is not null)
        {
            block.Body = checker.Within(new Context(Region.Apply, block), () => checker.Statements.CheckBlock(apply));
        }

        foreach (Symbol table in block.Locals.Where(
            local => local is TableSymbol && !checker.Names.IsUsed(local) && !checker.Diagnostics.HasErrors))
        {
            checker.Diagnostics.Warning(table.Span, "unused", $"the table '{table.Name}' is never applied")
                .WithHelp($"call '{table.Name}.apply();' in the control's 'apply' block");
        }

        return block;
    }
}
