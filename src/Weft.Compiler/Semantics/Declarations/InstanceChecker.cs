using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>Instantiations and constructor calls, with the bodies of abstract methods.</summary>
internal sealed class InstanceChecker(Checker checker)
{
    public InstanceSymbol Check(InstanceSyntax syntax)
    {
        SourceSpan span = syntax.Type.Span.To(syntax.Name.Span);
        BoundExpression made = Construct(
            checker.Types.ResolveOpen(syntax.Type, syntax.Arguments), syntax.Arguments, span);
        if (made.Type is DeclaredType open && syntax.Type is NamedTypeSyntax { Arguments: null } named
            && checker.Names.Find(named.Name.Text, named.Name.IsGlobal) is [GenericSymbol, ..])
        {
            made = RequireInferred(made with { Type = InferFromMembers(open, syntax.Members ?? []) });
        }

        if (FaultOfContext(made.Type) is { } fault)
        {
            checker.Error(span, fault).WithHelp(
                checker.Context.Region is Region.Apply or Region.State
                    ? "declare it further up, with the other declarations"
                    : null);
        }

        P4Type type = made.Type;
        foreach (ExpressionSyntax size in Enumerable.Reverse(syntax.Sizes))
        {
            type = checker.TypeRules.WellFormed(checker.Types.ArrayOf(type, size), size.Span);
        }

        InstanceSymbol instance = checker.Names.Declare(new InstanceSymbol
        {
            Name = syntax.Name.Text,
            Span = syntax.Name.Span,
            Annotations = checker.Annotations.Check(syntax),
            Type = type,
            Construction = made as BoundConstruction ?? new BoundConstruction(null, [], P4Type.Unknown, span),
        });
        instance.Members = CheckMembers(syntax, made.Type);
        return instance;
    }

    /// <summary>A constructor call within an expression.</summary>
    public BoundExpression CheckAnonymous(TypeSyntax type, CallSyntax syntax)
    {
        BoundExpression made = Construct(
            checker.Types.ResolveOpen(type, syntax.Arguments), syntax.Arguments, syntax.Span);
        return made.Type is ExternType instance && AbstractMethods(instance).Any()
            ? checker.Refuse(
                syntax.Span, $"'{instance}' has abstract methods, so it needs a declaration that gives their bodies")
            : made;
    }

    /// <summary>Type arguments that the arguments do not determine stay <c>_</c>.</summary>
    public BoundExpression Construct(P4Type type, List<ItemSyntax> arguments, SourceSpan span)
    {
        CallableSymbol? constructor = null;
        if (type is ExternType { Symbol: { } declared } && declared.Overloads(declared.Name) is [_, ..] constructors)
        {
            constructor = checker.Arguments.Choose(constructors, arguments, span);
            type = constructor is null ? P4Type.Unknown : type;
        }
        else if (type is not (UnknownType or BlockType { Symbol: { HasBody: true } or { Kind: BlockKind.Package } }))
        {
            return checker.Refuse(span, $"'{type}' cannot be instantiated", type switch
            {
                ExternType => "it has no constructor",
                BlockType => "it is only a type, without a body",
                _ => "only externs, parsers, controls and packages have instances",
            });
        }

        if (type is not DeclaredType generic)
        {
            return Checker.Invalid(span);
        }

        ImmutableArray<ParameterSymbol> parameters = constructor?.Parameters
            ?? ((BlockType)type).Symbol.ConstructorParameters;
        Callee callee = new(
            generic.Declaration,
            parameters,
            generic.Declaration.TypeParameters,
            generic.TypeArguments,
            Substitution.Empty)
        {
            MayStayOpen = true,
        };
        return checker.Arguments.Bind(callee, arguments, span) is ({ } types, { } bound)
            && checker.TypeRules.WellFormed(generic with { TypeArguments = types }, span) is DeclaredType made
                ? new BoundConstruction(constructor, bound, made, span)
                : Checker.Invalid(span);
    }

    /// <summary>Infers a constructor call's remaining type arguments from the expected type.</summary>
    public BoundExpression Complete(BoundConstruction construction, P4Type needed)
    {
        DeclaredType type = (DeclaredType)construction.Type;
        Unifier unifier = new(type.Declaration.TypeParameters, type.TypeArguments);
        return unifier.FirstOpen() < 0 ? construction
            : unifier.Unify(TypeResolver.SelfType(type.Declaration), needed)
                ? RequireInferred(construction with { Type = type with { TypeArguments = unifier.Arguments } })
            : checker.Refuse(construction.Span, $"no type arguments make '{type.Declaration}' fit '{needed}'");
    }

    private static IEnumerable<CallableSymbol> AbstractMethods(ExternType type) =>
        type.Symbol.Methods.Where(method => method.Kind == CallableKind.AbstractMethod);

    private BoundExpression RequireInferred(BoundExpression made)
    {
        DeclaredType type = (DeclaredType)made.Type;

        // A block's type argument can stay open if no parameter that is in use depends on it.
        IEnumerable<ParameterSymbol>? inUse = (type as BlockType)?.Symbol.Parameters
            .Concat(((BoundConstruction)made).Arguments.Select(argument => argument.Parameter));
        TypeParameterSymbol? open = type.Declaration.TypeParameters
            .Where((_, index) => type.TypeArguments[index] is DontCareType)
            .FirstOrDefault(parameter =>
                inUse is null || inUse.Any(each => TypeRules.Mentions(each.Type, new TypeVariable(parameter).Equals)));
        return open is null ? made : checker.Refuse(
            made.Span,
            $"cannot infer the type '{open}' of '{type.Declaration}'",
            $"write it out, as in '{type.Declaration}<...>'");
    }

    /// <summary>Infers the remaining type arguments from the signatures that are given for abstract methods.</summary>
    private DeclaredType InferFromMembers(DeclaredType type, List<DeclarationSyntax> members)
    {
        Unifier unifier = new(type.Declaration.TypeParameters, type.TypeArguments);
        foreach (CallableSyntax member in members.OfType<CallableSyntax>().Where(_ => unifier.FirstOpen() >= 0))
        {
            if (type is ExternType instance
                && instance.Symbol.Overloads(member.Name.Text) is [CallableSymbol method, ..])
            {
                IEnumerable<(P4Type, TypeSyntax)> pairs = method.Parameters
                    .Zip(member.Signature.Parameters, (ours, theirs) => (ours.Type, theirs.Type))
                    .Append((method.ReturnType, member.ReturnType!));
                foreach ((P4Type needed, TypeSyntax written) in pairs)
                {
                    unifier.Unify(needed, checker.Try(() => checker.Types.Resolve(written)) ?? P4Type.DontCare);
                }
            }
        }

        return type with { TypeArguments = unifier.Arguments };
    }

    private string? FaultOfContext(P4Type type)
    {
        Context context = checker.Context;
        return (context.Region, (type as BlockType)?.Symbol.Kind) switch
        {
            (not (Region.TopLevel or Region.Locals), _) => $"nothing can be instantiated {context}",
            (Region.TopLevel, null or BlockKind.Package) or (Region.Locals, null) => null,
            (_, { } kind) when kind != context.Block?.Kind =>
                $"a {kind.ToString().ToLowerInvariant()} cannot be instantiated {context}",
            _ => null,
        };
    }

    private ImmutableArray<Symbol> CheckMembers(InstanceSyntax syntax, P4Type type)
    {
        ImmutableArray<Symbol> members = syntax.Members is null ? [] : checker.Within<ImmutableArray<Symbol>>(
            checker.Context with { This = type }, () => [.. syntax.Members.SelectMany(checker.Declarations.Check)]);
        List<CallableSymbol> unimplemented = type is ExternType declared ? [.. AbstractMethods(declared)] : [];
        if (syntax.Members is not null && unimplemented.Count == 0 && type is not UnknownType)
        {
            checker.Error(syntax.Name.Span, $"'{type}' has no abstract methods, so its instances have no body");
        }

        if (unimplemented.Count == 0)
        {
            return [];
        }

        foreach (Symbol member in members.Where(member => member is not InstanceSymbol))
        {
            CallableSymbol? method = unimplemented.Find(each => each.Name == member.Name
                && member is CallableSymbol { Parameters.Length: int count } && count <= each.Parameters.Length
                && each.Parameters.Skip(count).All(parameter => parameter.IsOptional));
            if (method is null)
            {
                checker.Error(member.Span, $"'{type}' has no abstract method '{member.Name}' with these parameters");
                unimplemented.RemoveAll(each => each.Name == member.Name);
            }
            else if (unimplemented.Remove(method)
                && !Implements((CallableSymbol)member, method, ((ExternType)type).Substitution))
            {
                checker.Error(
                    syntax.Type.Span.To(syntax.Name.Span),
                    $"'{member.Name}' does not have the signature that '{type}' declares for it")
                    .WithNote("it is written here", member.Span).WithNote("and declared here", method.Span);
            }
        }

        foreach (CallableSymbol method in unimplemented.Where(method => method.Annotations.Find("optional") is null))
        {
            checker.Error(syntax.Name.Span, $"'{syntax.Name}' needs a body for the abstract method '{method.Name}'");
        }

        return members;
    }

    private static bool Implements(CallableSymbol body, CallableSymbol method, Substitution types)
    {
        if (body.TypeParameters.Length != method.TypeParameters.Length)
        {
            return false;
        }

        types = types.With(
            method.TypeParameters, [.. body.TypeParameters.Select(parameter => new TypeVariable(parameter))]);
        return Unifier.Fits(types.Apply(method.ReturnType), body.ReturnType)
            && method.Parameters.Zip(body.Parameters).All(pair => pair.First.Direction == pair.Second.Direction
                && Unifier.Fits(types.Apply(pair.First.Type), pair.Second.Type));
    }
}
