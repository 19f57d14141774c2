using System.Numerics;
using System.Text;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>
/// A call of an extern's constructor, method or function, with its arguments evaluated. It turns them into the Model's
/// arguments, by their position in the declaration.
/// </summary>
internal sealed class ExternUse(
    Lowerer lowerer,
    CallableSymbol callee,
    SourceSpan span,
    ExternObject? target,
    P4Type resultType,
    List<Operand> operands)
{
    private readonly List<Action> copyOut = [];

    public string Name => callee.Name;

    /// <summary>The number of parameters, which tells overloads apart.</summary>
    public int Arity => callee.Parameters.Length;

    public SourceSpan Span => span;

    public ExternObject? Target => target;

    public P4Type ResultType => resultType;

    /// <summary>In the order of the declaration, without optional ones that were left out.</summary>
    public ImmutableArray<Operand> Operands { get; } =
        [.. operands.OrderBy(each => callee.Parameters.IndexOf(each.Parameter))];

    public Value Result { get; set; } = Composite.Nothing;

    public Operand this[int index] => index < Operands.Length && Operands[index].Parameter == callee.Parameters[index]
        ? Operands[index]
        : throw new LoweringException(span, $"'{Name}' needs an argument for '{callee.Parameters[index]}'");

    /// <summary>An argument as one value. Several scalars are concatenated.</summary>
    public Expression Scalar(int index) => Scalar(this[index]);

    public InArgument In(int index) => new(Scalar(index));

    /// <inheritdoc cref="TypeLayout.Pack"/>
    public Expression Packed(int index) => Scalar(this[index] with { Value = TypeLayout.AsMessage(this[index].Value) });

    public OutArgument Out(int index) => Out(this[index]);

    public OutArgument Out(Operand operand)
    {
        if (operand.Place is Scalar { Expression: var place } && operand.Value == operand.Place
            && Copier.IsTarget(place))
        {
            return new OutArgument(place);
        }

        // An 'out' argument is copied in as well, since an index out of range leaves it as it was.
        FieldRef copy = lowerer.Storage.Temporary(lowerer.Layout.PackedWidth(operand.Type));
        lowerer.Copier.Store(copy, TypeLayout.Pack(operand.Value));
        copyOut.Add(() => lowerer.Copier.Store(operand.Place!, lowerer.Layout.Unpack(copy, operand.Type)));
        return new OutArgument(copy);
    }

    /// <param name="needsWidths">
    /// Whether the widths matter, as they do to a hash, so that an <c>int</c> is an error.
    /// </param>
    public DataArgument Data(int index, bool needsWidths = true) => Data(this[index].Value, needsWidths);

    /// <inheritdoc cref="TypeLayout.AsMessage"/>
    public DataArgument Message(int index) => Data(TypeLayout.AsMessage(this[index].Value), needsWidths: true);

    public BigInteger Number(int index) =>
        Constant(index) is IntegerValue number ? number.Value : throw NotConstant(index);

    /// <summary>The name of the enum's member that an argument is.</summary>
    public string Member(int index) =>
        Constant(index) is MemberValue member ? member.Member.Name : throw NotConstant(index);

    public string Text(int index) =>
        Constant(index) is StringValue text ? Unescape(text.Value) : throw NotConstant(index);

    /// <summary>An argument in the form that its direction and type suggest.</summary>
    public Argument Pass(Operand operand) => (operand.Value, TypeLayout.ConstantOf(operand.Value, operand.Type)) switch
    {
        _ when operand.Place is not null => Out(operand),
        (_, StringValue text) => new TextArgument(Unescape(text.Value)),
        (_, MemberValue member) => new TextArgument(member.Member.Name),
        (Instance instance, _) => new TextArgument(instance.Name),
        (Composite or Lowering.Scalar { Expression: FieldRef { Field.IsVarbit: true } }, _) =>
            Data(operand.Value, false),
        _ => new InArgument(Scalar(operand)),
    };

    /// <summary>Makes the call, with a temporary for its result if the declaration has one.</summary>
    public void Emit(Resource? resource, string method, params ImmutableArray<Argument> arguments)
    {
        FieldRef? result = resultType is VoidType ? null
            : TypeLayout.BitsOf(resultType) is { } bits ? lowerer.Storage.Temporary(bits.Width, bits.Signed)
            : lowerer.Storage.Temporary(lowerer.Layout.PackedWidth(resultType));
        lowerer.Code.Emit(new ExternCall(resource, method, arguments, result));
        Result = result is null ? Result : lowerer.Layout.Unpack(result, resultType);
        CopyOut();
    }

    public void CopyOut() => copyOut.ForEach(copy => copy());

    private static Constant Sized(BigInteger number) =>
        Model.Constant.Wrap(
            number, Math.Max(32, (int)number.GetBitLength() + (number.Sign < 0 ? 1 : 0)), number.Sign < 0);

    private static string Unescape(string written)
    {
        StringBuilder text = new();
        for (int i = 0; i < written.Length; i++)
        {
            bool isEscape = written[i] == '\\' && i + 1 < written.Length && written[i + 1] is 'n' or 't' or '"' or '\\';
            text.Append(
                isEscape ? written[++i] switch { 'n' => '\n', 't' => '\t', char itself => itself } : written[i]);
        }

        return text.ToString();
    }

    private ConstantValue? Constant(int index) => TypeLayout.ConstantOf(this[index].Value, this[index].Type);

    private LoweringException NotConstant(int index) =>
        new(span, $"the argument for '{this[index].Parameter}' must be known at compile time");

    private Expression Scalar(Operand operand)
    {
        ImmutableArray<Expression> items = Data(operand.Value, needsWidths: operand.Value is Composite).Items;
        return items.Any(Storage.IsVarbit) || items.Sum(item => (long)item.Width) > Limits.MaxWidth
            ? throw new LoweringException(span, $"'{Name}' cannot take a '{operand.Type}' for '{operand.Parameter}'")
            : items is [var only] ? only : Fold.Pack(items);
    }

    private DataArgument Data(Value data, bool needsWidths)
    {
        List<Expression> items = [];
        Add(data);
        return new DataArgument([.. items]);

        void Add(Value value)
        {
            lowerer.WorkLimit.Spend(1);
            switch (value)
            {
                case Composite composite:
                    composite.Items.ToList().ForEach(Add);
                    break;
                case Lowering.Scalar { Expression: var item }:
                    items.Add(item is Conditional && Storage.IsVarbit(item) ? lowerer.Copier.Snapshot(item) : item);
                    break;
                case CompileTimeValue { Constant: MemberValue kind } when !needsWidths:
                    items.Add(Fold.Word(kind.Member.Index));
                    break;
                case CompileTimeValue { Constant: IntegerValue number } when !needsWidths:
                    items.Add(Sized(number.Value));
                    break;
                case CompileTimeValue { Constant: IntegerValue number }:
                    throw new LoweringException(
                        span, $"the number {number.Value} needs a width here, as in '32w{number.Value}'");
                default:
                    throw new LoweringException(
                        span, $"'{Name}' can only take numbers, truth values and aggregates of them here");
            }
        }
    }
}
