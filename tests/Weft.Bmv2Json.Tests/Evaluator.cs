using System.Numerics;
using Weft.Model;

namespace Weft.Bmv2Json.Tests;

/// <summary>Runs assignments, branches and jumps just as the model's comments define them.</summary>
internal sealed class Evaluator
{
    public Dictionary<string, BigInteger> Fields { get; } = [];

    public void Run(ImmutableArray<Statement> body)
    {
        for (int? label = Run(body, null); label is not null;)
        {
            label = Run(body, label);
        }
    }

    public BigInteger Value(Expression expression) =>
        Constant.Wrap(Unwrapped(expression), expression.Width, expression.Signed).Value;

    /// <param name="from">The label to begin at.</param>
    /// <returns>The label that was jumped to.</returns>
    private int? Run(ImmutableArray<Statement> body, int? from)
    {
        bool Holds(IEnumerable<Statement> code) => Walk.Statements(code).Any(s => s is Label label && label.Id == from);

        foreach (Statement statement in body.SkipWhile(statement => from is not null && !Holds([statement])))
        {
            int? jump = (statement as Jump)?.Label;
            if (statement is Assign { Target: FieldRef target } assign)
            {
                Fields[target.Field.ToString()] = Value(assign.Value);
            }
            else if (statement is If branch)
            {
                jump = Run((from is null ? !Value(branch.Condition).IsZero : Holds(branch.Then))
                    ? branch.Then : branch.Else, from);
            }

            from = null;
            if (jump is not null)
            {
                return jump;
            }
        }

        return null;
    }

    private BigInteger Unwrapped(Expression expression) => expression switch
    {
        Constant constant => constant.Value,
        FieldRef field => Fields.GetValueOrDefault(field.Field.ToString()),
        Unary unary => unary.Operator == UnaryOperator.Negate ? -Value(unary.Operand) : ~Value(unary.Operand),
        Binary binary => Apply(binary, Value(binary.Left), Value(binary.Right)),
        Comparison test => Holds(test.Relation, Value(test.Left).CompareTo(Value(test.Right))) ? 1 : 0,
        Cast cast => Value(cast.Operand),
        Slice slice => Value(slice.Operand) >> slice.Low,
        Concat concat =>
            (Value(concat.High) << concat.Low.Width) | (Value(concat.Low) & Constant.Ones(concat.Low.Width)),
        Conditional choice => Value(Value(choice.Condition).IsZero ? choice.IfFalse : choice.IfTrue),
        _ => throw new ArgumentException($"{expression}"),
    };

    private static bool Holds(Relation relation, int order) => relation switch
    {
        Relation.Equal => order == 0,
        Relation.NotEqual => order != 0,
        Relation.Less => order < 0,
        Relation.LessOrEqual => order <= 0,
        Relation.Greater => order > 0,
        _ => order >= 0,
    };

    private static BigInteger Apply(Binary binary, BigInteger a, BigInteger b) => binary.Operator switch
    {
        BinaryOperator.Add => a + b,
        BinaryOperator.Subtract => a - b,
        BinaryOperator.Multiply => a * b,
        BinaryOperator.Divide => b.IsZero ? 0 : a / b,
        BinaryOperator.Modulo => b.IsZero ? 0 : a % b,
        BinaryOperator.SaturatingAdd => Clamp(a + b, binary.Width, binary.Signed),
        BinaryOperator.SaturatingSubtract => Clamp(a - b, binary.Width, binary.Signed),
        BinaryOperator.And => a & b,
        BinaryOperator.Or => a | b,
        BinaryOperator.Xor => a ^ b,
        BinaryOperator.ShiftLeft => a << (int)BigInteger.Min(b, binary.Width),
        _ => a >> (int)BigInteger.Min(b, binary.Width),
    };

    public static BigInteger Clamp(BigInteger value, int width, bool signed) => signed
        ? BigInteger.Clamp(value, ~Constant.Ones(width - 1), Constant.Ones(width - 1))
        : BigInteger.Clamp(value, 0, Constant.Ones(width));
}
