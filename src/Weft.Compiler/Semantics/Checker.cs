using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;
using Weft.Model;

namespace Weft.Compiler.Semantics;

internal enum Region { TopLevel, Locals, State, Apply, Callable, TableKey, TableProperty }

/// <summary>Where the checker stands, which decides what may be done there.</summary>
/// <param name="This">Within the body of an instance, its type.</param>
internal readonly record struct Place(
    Region Region, BlockSymbol? Block = null, CallableSymbol? Callable = null, bool InLoop = false, P4Type? This = null)
{
    /// <summary>True where only an expression's type counts, as before <c>.minSizeInBits()</c>.</summary>
    public bool IsUnevaluated { get; init; }

    public bool InParser => Block?.Kind == BlockKind.Parser && Callable is null;

    /// <summary>For messages: "in a parser".</summary>
    public override string ToString() => Region switch
    {
        Region.TopLevel => "at the top level",
        Region.Callable => Callable!.Kind == CallableKind.Action ? "in an action" : "in a function",
        Region.TableKey or Region.TableProperty => "in a table's properties",
        Region.Locals => InParser ? "among a parser's declarations" : "among a control's declarations",
        Region.State => "in a parser state",
        _ => "in a control's 'apply' block",
    };
}

/// <summary>
/// What the parts of the checker share; they also reach each other through it. P4 declares before use, so one pass in
/// source order does it all. Something wrong is reported once and gets <see cref="P4Type.Unknown"/>, about which no
/// part complains.
/// </summary>
internal sealed class Checker
{
    private readonly DiagnosticBag loud;
    private int depth;
    private long steps;

    public Checker(DiagnosticBag diagnostics)
    {
        Diagnostics = loud = diagnostics;
        Names = new NameResolver(this);
        Types = new TypeResolver(this);
        TypeRules = new TypeRules(this);
        Conversions = new Conversions(this);
        Braces = new BracesChecker(this);
        Expressions = new ExpressionChecker(this);
        Operators = new OperatorChecker(this);
        Members = new MemberChecker(this);
        Calls = new CallChecker(this);
        Arguments = new ArgumentBinder(this);
        Instances = new InstanceChecker(this);
        Statements = new StatementChecker(this);
        Annotations = new AnnotationChecker(this);
        Declarations = new DeclarationChecker(this);
        TypeDeclarations = new TypeDeclarationChecker(this);
        Signatures = new SignatureChecker(this);
        Keysets = new KeysetChecker(this);
    }

    public DiagnosticBag Diagnostics { get; private set; }

    /// <summary>True while trying something whose errors and uses do not count.</summary>
    public bool IsQuiet => Diagnostics != loud;

    public Place Place { get; private set; }

    public NameResolver Names { get; }

    public TypeResolver Types { get; }

    public TypeRules TypeRules { get; }

    public Conversions Conversions { get; }

    public BracesChecker Braces { get; }

    public ExpressionChecker Expressions { get; }

    public OperatorChecker Operators { get; }

    public MemberChecker Members { get; }

    public CallChecker Calls { get; }

    public ArgumentBinder Arguments { get; }

    public InstanceChecker Instances { get; }

    public StatementChecker Statements { get; }

    public AnnotationChecker Annotations { get; }

    public DeclarationChecker Declarations { get; }

    public TypeDeclarationChecker TypeDeclarations { get; }

    public SignatureChecker Signatures { get; }

    public KeysetChecker Keysets { get; }

    /// <summary>Stands in for an expression whose error has been reported.</summary>
    public static BoundExpression Wrong(SourceSpan span) => new BoundLiteral(P4Type.Unknown, span);

    public Diagnostic Error(SourceSpan span, string message)
    {
        Diagnostic error = Diagnostics.Error(span, message);
        return Diagnostics.ErrorCount > DiagnosticBag.MaxReported && !IsQuiet
            ? throw new CompilationStoppedException(error)
            : error;
    }

    public BoundExpression Refuse(SourceSpan span, string message, string? help = null)
    {
        Error(span, message).WithHelp(help);
        return Wrong(span);
    }

    /// <summary>Gives a new node its value, if its operands have theirs.</summary>
    public BoundExpression Folded(BoundExpression node)
    {
        if (new ConstantFolder(Diagnostics).Fold(node, Substitution.Empty, operand => operand.Value) is not { } value)
        {
            return node;
        }

        Spend(Words(value) + node switch
        {
            BoundBinary { Kind: BinaryKind.Multiply or BinaryKind.Divide or BinaryKind.Modulo } product =>
                Words(product.Left.Value) * Words(product.Right.Value) / 16,
            BoundBinary { Left.Value: AggregateValue } comparison => TypeRules.CountValues(comparison.Left.Type),
            _ => 0,
        }, node.Span);
        return node with { Value = value };

        static long Words(ConstantValue? value) => value switch
        {
            IntegerValue number => number.Value.GetBitLength() / 64,
            StringValue text => text.Value.Length / 4,
            AggregateValue aggregate => 8L * aggregate.Items.Length,
            _ => 0,
        };
    }

    /// <summary>Counts work that is out of proportion to the text that asks for it.</summary>
    public void Spend(long steps, SourceSpan span)
    {
        if ((this.steps += steps) > SourceLimits.MaxCheckerSteps)
        {
            throw new CompilationStoppedException(loud.Error(
                span,
                $"large constants and types take more than the limit of {SourceLimits.MaxCheckerSteps} steps to "
                    + "check"));
        }
    }

    /// <summary>Checks something in another place, and in a scope of its own.</summary>
    public T Within<T>(Place place, Func<T> check)
    {
        Place outer = Place;
        Place = place;
        Names.OpenScope();
        T result = check();
        Names.CloseScope();
        Place = outer;
        return result;
    }

    /// <summary>
    /// Counts a level of nesting. A chain such as <c>a + b + c</c> nests too, though it is flat as text.
    /// </summary>
    public void Descend(SourceSpan span)
    {
        if (++depth > Limits.MaxNesting)
        {
            throw new CompilationStoppedException(
                loud.Error(span, $"this nests deeper than the limit of {Limits.MaxNesting} levels"));
        }
    }

    public void Ascend() => depth--;

    /// <summary>The result of a check if it finds no error; otherwise null, and nothing is reported.</summary>
    public T? Try<T>(Func<T> check)
        where T : class
    {
        Diagnostics = new DiagnosticBag();
        T? result = check();
        result = Diagnostics.HasErrors ? null : result;
        Diagnostics = loud;
        return result;
    }
}
