using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>
/// Evaluates constructors: makes the tree of instances under <c>main</c>, and names each as p4c does.
/// </summary>
internal sealed class Instantiator(Lowerer lowerer)
{
    private readonly Dictionary<(Frame, BoundConstruction), Instance> anonymous = new(SiteComparer.Instance);
    private readonly Dictionary<(string Kind, string Name), SourceSpan> reserved = [];

    /// <summary>The instances that belong to no block.</summary>
    public List<Instance> Globals { get; } = [];

    /// <summary>Instantiates a declaration of an instance, table, value set or action. Ignores any other.</summary>
    public void Declare(Symbol symbol, Frame frame)
    {
        bool isInstance = symbol is InstanceSymbol or TableSymbol or ValueSetSymbol
            or CallableSymbol { Kind: CallableKind.Action };
        if (!isInstance || frame.Find(symbol) is not null)
        {
            return;
        }

        lowerer.Span = symbol.Span;
        string name = frame.Qualify(symbol.Name, symbol.Annotations);
        frame.Bind(symbol, symbol switch
        {
            InstanceSymbol instance => Declare(instance, frame.Types.Apply(instance.Type), name, frame),
            TableSymbol table => AddToOwner(new TableInstance(name, table, frame), frame),
            ValueSetSymbol set => AddToOwner(NewValueSet(set, name, frame), frame),
            _ => AddToOwner(new ActionInstance(name, (CallableSymbol)symbol, frame), frame),
        });
    }

    /// <summary>The one instance that a constructor call in a body stands for. It is named after its type.</summary>
    public Instance Anonymous(BoundConstruction construction, Frame frame)
    {
        Frame home = frame.Owner?.Frame ?? frame;
        if (!anonymous.TryGetValue((home, construction), out Instance? instance))
        {
            Symbol type = ((DeclaredType)construction.Type).Declaration;
            instance = AddToOwner(Construct(construction, frame, frame.Qualify(type.Name, []), []), frame);
            anonymous.Add((home, construction), instance);
        }

        return instance;
    }

    public Instance Construct(
        BoundConstruction construction, Frame frame, string name, ImmutableArray<Annotation> annotations)
    {
        using WorkLimit.Level level = lowerer.WorkLimit.Descend();
        lowerer.Span = construction.Span;
        return frame.TypeOf(construction) is BlockType block
            ? NewBlock(construction, frame, new BlockInstance(name, annotations, construction.Span, block))
            : NewExtern(construction, frame, name, annotations);
    }

    /// <summary>
    /// Reserves a name among resources of one kind. Several instances of one declaration may have the same name, and
    /// then get a suffix. For two declarations that is an error.
    /// </summary>
    public void ReserveName(string kind, Instance instance)
    {
        if (reserved.TryGetValue((kind, instance.Name), out SourceSpan first) && first != instance.Span)
        {
            lowerer.Diagnostics
                .Error(instance.Span, $"the control plane would know more than one {kind} as '{instance.Name}'")
                .WithNote("the other is here", first);
        }

        string wanted = instance.Name;
        for (int suffix = 0; !reserved.TryAdd((kind, instance.Name), instance.Span); suffix++)
        {
            lowerer.WorkLimit.Spend(WorkLimit.NodeCost);
            instance.Name = $"{wanted}_{suffix}";
        }
    }

    private Value Declare(InstanceSymbol symbol, P4Type type, string name, Frame frame)
    {
        if (type is ArrayType array)
        {
            return new Composite(type, [.. Enumerable.Range(0, array.Size)
                .Select(i => Declare(symbol, array.Element, $"{name}[{i}]", frame))]);
        }

        if (!symbol.Members.IsEmpty)
        {
            lowerer.Diagnostics.Error(
                symbol.Span, $"'{symbol.Name}' implements abstract methods, which no extern of Weft can call");
        }

        if (frame.Owner is null && type is BlockType { Symbol: { Kind: not BlockKind.Package } block })
        {
            name = block.Name;
        }

        return AddToOwner(Construct(symbol.Construction, frame, name, symbol.Annotations), frame);
    }

    private Instance AddToOwner(Instance instance, Frame frame)
    {
        lowerer.WorkLimit.Spend(WorkLimit.NodeCost + instance.Name.Length);
        (frame.Owner?.Members ?? Globals).Add(instance);
        return instance;
    }

    private BlockInstance NewBlock(BoundConstruction construction, Frame frame, BlockInstance block)
    {
        block.Frame = new Frame(lowerer.TopLevel, block.Type.Substitution, block);
        foreach ((ParameterSymbol parameter, BoundExpression argument) in construction.Arguments)
        {
            block.Frame.Bind(parameter, argument is BoundConstruction inner
                ? AddToOwner(Construct(inner, frame, NameOfArgument(inner, parameter), []), block.Frame)
                : Evaluate(argument, frame));
        }

        foreach (Symbol local in block.Symbol.Locals)
        {
            Declare(local, block.Frame);
        }

        return block;

        // A package's argument is named after its type, and a block's argument after the parameter.
        string NameOfArgument(BoundConstruction inner, ParameterSymbol parameter) =>
            block.Symbol.Kind == BlockKind.Package && inner.Type is DeclaredType { Declaration: var type }
                ? type.Name
                : block.Frame.Qualify(parameter.Name, parameter.Annotations);
    }

    private ExternObject NewExtern(
        BoundConstruction construction, Frame frame, string name, ImmutableArray<Annotation> annotations)
    {
        ExternObject instance = new(name, annotations, construction.Span, (ExternType)frame.TypeOf(construction));
        ExternUse use = new(lowerer, construction.Constructor!, construction.Span, instance, P4Type.Void,
        [
            .. construction.Arguments.Select(argument =>
                new Operand(argument.Parameter, frame.TypeOf(argument.Value), Evaluate(argument.Value, frame))),
        ]);
        lowerer.Span = construction.Span;
        if (!lowerer.Architecture.Construct(instance, use))
        {
            ReserveName("extern", instance);
            ImmutableArray<(string, Argument)> arguments =
                [.. use.Operands.Select(each => (each.Parameter.Name, use.Pass(each)))];
            instance.Resource = new ExternInstance(instance.Name, instance.Type.Symbol.Name, arguments)
            {
                Source = instance.Position,
            };
        }

        return instance;
    }

    private ValueSetInstance NewValueSet(ValueSetSymbol symbol, string name, Frame frame)
    {
        ValueSetInstance instance = new(name, symbol, frame.Types.Apply(symbol.Type));
        ReserveName("value set", instance);
        int size = (int)Number(symbol.Size, frame, int.MaxValue, "the size of a value set");
        instance.Set = new ValueSet(instance.Name, size, lowerer.Layout.Widths(instance.ElementType))
        {
            Source = symbol.Position,
        };
        return instance;
    }

    /// <summary>The value of an expression that has to be known at compile time.</summary>
    public Value Evaluate(BoundExpression expression, Frame frame)
    {
        Value? value = lowerer.Code.WithoutEffects(() => lowerer.Expressions.Lower(expression, frame));
        return value is not null && value.Leaves().TrueForAll(leaf => leaf is Constant)
            ? value
            : throw new LoweringException(expression.Span, "this must be known at compile time");
    }

    public long Number(BoundExpression expression, Frame frame, long most, string what) =>
        ConstantOf(expression, frame) is IntegerValue { Value: BigInteger number } && number >= 0 && number <= most
            ? (long)number
            : throw new LoweringException(expression.Span, $"{what} must be a number from 0 to {most}");

    public bool Truth(BoundExpression expression, Frame frame, string what) =>
        ConstantOf(expression, frame) is BoolValue truth
            ? truth.Value
            : throw new LoweringException(expression.Span, $"{what} must be true or false");

    private ConstantValue? ConstantOf(BoundExpression expression, Frame frame) =>
        TypeLayout.ConstantOf(Evaluate(expression, frame), frame.TypeOf(expression));

    /// <summary>Compares call sites by reference, since two from one macro expansion can be equal by value.</summary>
    private sealed class SiteComparer : IEqualityComparer<(Frame, BoundConstruction)>
    {
        public static readonly SiteComparer Instance = new();

        public bool Equals((Frame, BoundConstruction) x, (Frame, BoundConstruction) y) =>
            x.Item1 == y.Item1 && ReferenceEquals(x.Item2, y.Item2);

        public int GetHashCode((Frame, BoundConstruction) obj) => HashCode.Combine(obj.Item1, obj.Item2.Span.Start);
    }
}
