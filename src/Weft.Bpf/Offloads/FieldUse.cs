using System.Numerics;
using Weft.Model;

namespace Weft.Bpf.Offloads;

/// <summary>
/// Finds the bits of each field that can matter anywhere in a program: those that it writes, and those that reach a
/// decision, an extern or an emitted header. All others pass from the parser to the deparser unseen.
/// </summary>
internal sealed class FieldUse
{
    private const int IPv4Bits = 160, IPv4ChecksumBit = 80;

    private readonly Dictionary<Field, BigInteger> read = [], written = [];
    private readonly List<(Expression Target, Expression Value)> flows = [];
    private readonly HashSet<Header> emitted, summed = [];
    private bool hasGrown;

    /// <param name="statements">All of the program's, the nested ones too.</param>
    public FieldUse(IReadOnlyList<Statement> statements)
    {
        emitted = [.. statements.OfType<RunDeparser>().SelectMany(run => run.Deparser.Emitted).Select(First)];
        foreach (Statement statement in statements)
        {
            Add(statement);
        }

        do
        {
            hasGrown = false;
            flows.ForEach(flow => Read(flow.Value, NeededOf(flow.Target)));
        }
        while (hasGrown);
    }

    /// <summary>Bit 0 is the field's last.</summary>
    public BigInteger Of(Field field) => read.GetValueOrDefault(First(field)) | written.GetValueOrDefault(First(field));

    /// <summary>The bits of a value that matter once it is assigned to a target.</summary>
    public BigInteger NeededOf(Expression target) => target switch
    {
        Slice slice => (NeededOf(slice.Operand) >> slice.Low) & Constant.Ones(slice.Width),
        FieldRef { Field: var field } when !emitted.Contains(First(field.Header)) =>
            read.GetValueOrDefault(First(field)),
        _ => Constant.Ones(target.Width),
    };

    /// <summary>
    /// Whether the program sums the header as IPv4's is summed. That does not count as a use, since it does to each
    /// segment of a GSO packet what Linux would do.
    /// </summary>
    public bool IsSummed(Header header) => summed.Contains(First(header));

    /// <summary>A stack's first element stands for all.</summary>
    private static Header First(Header header) => header.Stack is { Elements: var elements }
        ? elements[0][elements.First(element => element.Contains(header)).IndexOf(header)]
        : header;

    private static Field First(Field field) => First(field.Header).Fields[field.Header.Fields.IndexOf(field)];

    /// <summary>
    /// The items that an IPv4 header's checksum covers, if a call is that checksum and begins with them.
    /// </summary>
    private static Field[]? CoveredBy(ExternCall call)
    {
        if (call is not
            {
                Target: Calculation { Algorithm: "csum16", WithPayload: false },
                Arguments: [_, DataArgument data, var result]
            }
            || Walk.Expressions(result).Single() is not FieldRef { Field: { Width: 16 } sum, Index: null })
        {
            return null;
        }

        Field[] others = [.. sum.Header.Fields.TakeWhile(field => !field.IsVarbit).Where(field => field != sum)];
        return others.Sum(field => field.Width) == IPv4Bits - sum.Width
            && sum.Header.Fields.TakeWhile(field => field != sum).Sum(field => field.Width) == IPv4ChecksumBit
            && data.Items.Take(others.Length).SequenceEqual(others.Select(field => (Expression)new FieldRef(field)))
            ? others
            : null;
    }

    private void Add(Statement statement)
    {
        switch (statement)
        {
            case Assign assign:
                Flow(assign.Target, assign.Value);
                break;
            case CopyHeader copy:
                ReadAll(Walk.Expressions(copy));
                foreach ((Field target, Field source) in copy.Target.Header.Fields.Zip(copy.From.Header.Fields))
                {
                    Flow(new FieldRef(target), new FieldRef(source));
                }

                break;
            case CopyStack copy:
                ReadAll(FieldsOf(copy.Target).Concat(FieldsOf(copy.From)));
                break;
            case ShiftStack shift:
                ReadAll(FieldsOf(shift.Stack));
                break;
            case Lookahead lookahead:
                Write(lookahead.Target, Constant.Ones(lookahead.Target.Width));
                break;
            case RunParser run:
                ReadAll(run.Parser.States.SelectMany(state => state.Keys));
                break;
            case ExternCall call when CoveredBy(call) is { } covered:
                summed.Add(First(covered[0].Header));
                ReadAll(Walk.Expressions(call.Arguments[0])
                    .Concat(Walk.Expressions(call.Arguments[1]).Skip(covered.Length)));
                break;
            case not InlinedAction:
                ReadAll(Walk.Expressions(statement));
                break;
        }

        static IEnumerable<Expression> FieldsOf(HeaderStack stack) =>
            stack.Elements[0].SelectMany(header => header.Fields).Select(field => new FieldRef(field));
    }

    private void Flow(Expression target, Expression value)
    {
        flows.Add((target, value));
        Write(target, Constant.Ones(target.Width));
    }

    private void Write(Expression target, BigInteger bits)
    {
        if (target is Slice slice)
        {
            Write(slice.Operand, bits << slice.Low);
        }
        else if (target is FieldRef reference)
        {
            ReadAll(Walk.Operands(reference));
            written[First(reference.Field)] = written.GetValueOrDefault(First(reference.Field)) | bits;
        }
    }

    private void ReadAll(IEnumerable<Expression> values)
    {
        foreach (Expression value in values)
        {
            Read(value, Constant.Ones(value.Width));
        }
    }

    private void Read(Expression value, BigInteger bits)
    {
        switch (value)
        {
            case not null when bits.IsZero:
                break;
            case Slice slice:
                Read(slice.Operand, bits << slice.Low);
                break;
            case Concat concat:
                Read(concat.High, bits >> concat.Low.Width);
                Read(concat.Low, bits & Constant.Ones(concat.Low.Width));
                break;
            case Cast { Operand: { Signed: false } operand }:
                Read(operand, bits & Constant.Ones(operand.Width));
                break;
            case FieldRef reference:
                BigInteger before = read.GetValueOrDefault(First(reference.Field));
                hasGrown |= (read[First(reference.Field)] = before | bits) != before;
                ReadAll(Walk.Operands(reference));
                break;
            default:
                ReadAll(Walk.Operands(value!));
                break;
        }
    }
}
