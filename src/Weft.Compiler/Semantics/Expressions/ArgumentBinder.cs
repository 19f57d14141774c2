using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>Anything that takes arguments.</summary>
/// <param name="TypeArguments">Those that are written, with <c>_</c> for each that is to be inferred.</param>
/// <param name="Outer">For a method, the type arguments of its extern.</param>
internal sealed record Callee(
    Symbol Symbol,
    ImmutableArray<ParameterSymbol> Parameters,
    ImmutableArray<TypeParameterSymbol> TypeParameters,
    ImmutableArray<P4Type> TypeArguments,
    Substitution Outer)
{
    /// <summary>The expected type of the result, if the context gives one.</summary>
    public P4Type? ResultHint { get; init; }

    /// <summary>True for a constructor, whose type arguments may be inferred later from the expected type.</summary>
    public bool MayStayOpen { get; init; }
}

/// <summary>
/// Matches arguments to parameters: picks the overload, infers type arguments, converts and adds defaults.
/// </summary>
internal sealed class ArgumentBinder(Checker checker)
{
    /// <summary>The overload that the number and names of the arguments select; null after an error.</summary>
    public T? Choose<T>(List<T> overloads, List<ItemSyntax> arguments, SourceSpan span)
        where T : Symbol
    {
        List<T> fitting = overloads.Count == 1
            ? overloads
            : overloads.FindAll(overload => Accepts(ParametersOf(overload), arguments));
        if (fitting.Count == 1)
        {
            return fitting[0];
        }

        Diagnostic error = checker.Error(span, fitting.Count == 0
            ? $"no form of '{overloads[0].Name}' takes these {Wording.Count(arguments.Count, "argument")}"
            : $"this call fits more than one form of '{overloads[0].Name}'");
        (fitting.Count == 0 ? overloads : fitting)
            .ForEach(overload => error.WithNote($"there is {Spell(overload, ParametersOf(overload))}"));
        return null;
    }

    /// <summary>The type arguments and arguments of a call; null after an error.</summary>
    public (ImmutableArray<P4Type> Types, ImmutableArray<BoundArgument> Arguments)? Bind(
        Callee callee, List<ItemSyntax> syntax, SourceSpan span)
    {
        List<BoundExpression> values = syntax.ConvertAll(argument => checker.Expressions.Check(argument.Value));
        if (Pair(callee, syntax, span) is not { } parameters)
        {
            return null;
        }

        List<BoundArgument> arguments =
            [.. parameters.Zip(values, (parameter, value) => new BoundArgument(parameter, value))];
        List<BoundArgument> defaults =
            [.. callee.Parameters.Except(parameters).Where(parameter => parameter.Default is not null)
            .Select(parameter => new BoundArgument(parameter, parameter.Default!))];
        if (Infer(callee, arguments, defaults, span) is not { } types)
        {
            return null;
        }

        Substitution substitution = callee.Outer.With(callee.TypeParameters, types);
        return (types, [.. arguments.Concat(defaults.Select(each => Specialize(each, substitution, span)))
            .Select(argument => argument with { Value = Pass(callee, argument, substitution) })]);
    }

    /// <summary>What a call of a function, method, constructor or block's name must supply.</summary>
    public static ImmutableArray<ParameterSymbol> ParametersOf(Symbol overload) =>
        (overload as CallableSymbol)?.Parameters ?? ((BlockSymbol)overload).ConstructorParameters;

    private static bool Accepts(ImmutableArray<ParameterSymbol> parameters, List<ItemSyntax> arguments)
    {
        if (arguments is [] or [{ Name: null }, ..])
        {
            return arguments.Count <= parameters.Length && parameters.Skip(arguments.Count)
                .All(parameter => parameter.CanBeOmitted);
        }

        HashSet<string?> names = [.. arguments.Select(argument => argument.Name?.Text)];
        return parameters.All(parameter => names.Remove(parameter.Name) || parameter.CanBeOmitted) && names.Count == 0;
    }

    private static string Spell(Symbol callee, ImmutableArray<ParameterSymbol> parameters)
    {
        IEnumerable<string> each = parameters.Select(one => SignatureChecker.Spell(one, Substitution.Empty));
        return $"{callee.Name}({string.Join(", ", each)})";
    }

    /// <summary>A default is written within the callee, and so can name its type parameters.</summary>
    private static BoundArgument Specialize(BoundArgument argument, Substitution types, SourceSpan call) =>
        argument with { Value = argument.Value with { Type = types.Apply(argument.Value.Type), Span = call } };

    /// <summary>The parameter of each argument; null after an error.</summary>
    private List<ParameterSymbol>? Pair(Callee callee, List<ItemSyntax> arguments, SourceSpan span)
    {
        ImmutableArray<ParameterSymbol> all = callee.Parameters;
        if (ItemSyntax.FirstUnlike(arguments) is { } odd)
        {
            return Refuse(odd.Value.Span, "either all arguments of a call have names, or none");
        }

        if (arguments.Count > all.Length)
        {
            return Refuse(
                span, $"'{callee.Symbol}' takes {Wording.Count(all.Length, "argument")}, but gets {arguments.Count}");
        }

        List<ParameterSymbol> paired = [];
        foreach (ItemSyntax argument in arguments)
        {
            ParameterSymbol? parameter = argument.Name is { } name
                ? all.FirstOrDefault(each => each.Name == name.Text)
                : all[paired.Count];
            if (argument.Name is { } wrong && (parameter is null || paired.Contains(parameter)))
            {
                return Refuse(
                    wrong.Span,
                    parameter is null ? $"'{callee.Symbol}' has no parameter '{wrong}'" : $"'{wrong}' is given twice");
            }

            if (argument.Name is { } written)
            {
                checker.Recorder?.Note(parameter, written.Span);
            }

            paired.Add(parameter!);
        }

        List<string> missing =
            [.. all.Except(paired).Where(parameter => !parameter.CanBeOmitted).Select(parameter => parameter.Name)];
        return missing.Count == 0
            ? paired
            : Refuse(span, $"'{callee.Symbol}' needs an argument for {Wording.List(missing)}");

        List<ParameterSymbol>? Refuse(SourceSpan place, string message)
        {
            checker.Error(place, message).WithNote($"it is declared as {Spell(callee.Symbol, all)}");
            return null;
        }
    }

    private ImmutableArray<P4Type>? Infer(
        Callee callee, List<BoundArgument> arguments, List<BoundArgument> defaults, SourceSpan span)
    {
        if (callee.TypeParameters.IsEmpty)
        {
            return [];
        }

        // 'out' and 'inout' arguments allow no conversion, so they are unified first. An 'int' and braces convert to
        // many types, so they come last.
        Unifier unifier = new(callee.TypeParameters, callee.TypeArguments);
        IEnumerable<BoundArgument> ordered = arguments.OrderBy(argument => argument.Value.Type switch
        {
            IntegerType => 3,
            UntypedType => 2,
            _ => argument.Parameter.Direction is Direction.Out or Direction.InOut ? 0 : 1,
        });
        foreach (BoundArgument argument in
            ordered.Concat(defaults.Where(each => each.Value.Value is not null || !IsGeneric(each.Value.Type))))
        {
            unifier.Infer(
                callee.Outer.Apply(argument.Parameter.Type),
                argument.Value,
                value => checker.Braces.InferType(value).Type);
        }

        if (callee is { ResultHint: { } hint, Symbol: CallableSymbol callable })
        {
            unifier.Unify(callee.Outer.Apply(callable.ReturnType), hint);
        }

        ImmutableArray<P4Type> types = unifier.Arguments;
        if (types.Contains(P4Type.Unknown) || arguments.Exists(argument => argument.Value.Type is UnknownType))
        {
            return null;
        }

        // Programs pass 0 to the deprecated 'recirculate' and similar functions, to mean an empty field list.
        if (callee.Symbol.Span.File.IsBuiltIn && callee.Symbol.Annotations.Find("deprecated") is not null
            && types is [IntegerType] && callee.TypeArguments is [DontCareType])
        {
            return [new BitsType(32)];
        }

        for (int i = 0; i < types.Length; i++)
        {
            if (FaultOfInferred(callee, i, types[i], arguments.Concat(defaults)) is { } fault)
            {
                checker.Error(fault.Span ?? span, fault.Message).WithHelp(fault.Help);
                return null;
            }

            if (callee.TypeArguments[i] is DontCareType && checker.TypeRules.WellFormed(types[i], span) is UnknownType)
            {
                return null;
            }
        }

        return types;

        static bool IsGeneric(P4Type type) => TypeRules.Mentions(type, part => part is TypeVariable);
    }

    private static (SourceSpan? Span, string Message, string Help)? FaultOfInferred(
        Callee callee, int index, P4Type type, IEnumerable<BoundArgument> arguments)
    {
        TypeVariable variable = new(callee.TypeParameters[index]);
        BoundArgument? source = arguments.FirstOrDefault(
            argument => TypeRules.Mentions(argument.Parameter.Type, variable.Equals));
        string subject = $"the type '{variable}' of '{callee.Symbol}'";
        if (type is DontCareType)
        {
            P4Type result = (callee.Symbol as CallableSymbol)?.ReturnType ?? P4Type.Void;
            return callee.MayStayOpen || (source is null && !TypeRules.Mentions(result, variable.Equals))
                ? null
                : (null, $"cannot infer {subject}", $"write it out, as in '{callee.Symbol}<...>'");
        }

        return callee.TypeArguments[index] is not DontCareType ? null
            : TypeRules.Mentions(type, part => part is IntegerType)
                ? (source?.Value.Span, $"cannot infer a width for {subject}", OperatorChecker.WidthHelp)
            : TypeRules.Mentions(type, part => part is StructType { Symbol.Name: BracesChecker.UnnamedStruct })
                ? (source?.Value.Span, "cannot infer which struct this is", "cast it to a struct's type")
            : null;
    }

    private BoundExpression Pass(Callee callee, BoundArgument argument, Substitution types)
    {
        (ParameterSymbol parameter, BoundExpression value) = argument;
        P4Type type = types.Apply(parameter.Type);
        if (type != parameter.Type)
        {
            type = checker.TypeRules.WellFormed(type, value.Span);
            string? fault = type is DontCareType
                ? "nothing tells what that type is"
                : SignatureChecker.FaultOfParameter(type, parameter.Direction, callee.Symbol, callee.MayStayOpen);
            if (fault is not null && value.Type is not UnknownType)
            {
                return checker.Refuse(value.Span, $"the parameter '{parameter}' would have type '{type}', but {fault}");
            }
        }

        if (parameter.Direction is Direction.Out or Direction.InOut)
        {
            return PassWritten(parameter, value, type);
        }

        value = checker.Conversions.Convert(value, type, parameter);
        return parameter.Direction == Direction.None
            && callee.Symbol is not CallableSymbol { Kind: CallableKind.Action }
            ? checker.Expressions.RequireCompileTime(value, $"the argument for '{parameter}', which has no direction,")
            : value;
    }

    private BoundExpression PassWritten(ParameterSymbol parameter, BoundExpression value, P4Type type)
    {
        string direction = parameter.Direction == Direction.Out ? "out" : "inout";
        if (value is UntypedKeyword { Text: "_" } && parameter.Direction == Direction.Out)
        {
            return new BoundDontCare(type, value.Span);
        }

        if (ExpressionFacts.WhyReadOnly(value) is { } reason)
        {
            return checker.Refuse(
                value.Span, $"the argument for the '{direction}' parameter '{parameter}' cannot be written", reason);
        }

        if (!Unifier.Fits(type, value.Type))
        {
            checker.Error(value.Span, "mismatched types").WithLabel($"expected '{type}', found '{value.Type}'")
                .WithNote(
                    $"'{parameter}' is an '{direction}' parameter, so its argument must have just its type",
                    parameter.Span);
            return Checker.Invalid(value.Span);
        }

        return value;
    }
}
