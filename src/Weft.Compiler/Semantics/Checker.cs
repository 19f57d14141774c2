using Weft.Compiler.Diagnostics;
using Weft.Compiler.Indexing;
using Weft.Compiler.Syntax;
using Weft.Model;

namespace Weft.Compiler.Semantics;

internal enum Region { TopLevel, Locals, State, Apply, Callable, TableKey, TableProperty }

/// <summary>The kind of code being checked, which decides what is allowed in it.</summary>
/// <param name="This">Within the body of an instance, its type.</param>
internal readonly record struct Context(
    Region Region, BlockSymbol? Block = null, CallableSymbol? Callable = null, bool InLoop = false, P4Type? This = null)
{
    /// <summary>True where only an expression's type counts, as before <c>.minSizeInBits()</c>.</summary>
    public bool IsUnevaluated { get; init; }

    public bool InParser => Block?.Kind == BlockKind.Parser && Callable is null;

    public bool MayCallActions => Region == Region.Apply || Callable?.Kind == CallableKind.Action;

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
/// The type checker's shared state, through which its components reach each other. P4 declares before use, so one pass
/// in source order is enough. An invalid construct is reported once and gets the error type
/// <see cref="P4Type.Unknown"/>, which suppresses follow-on errors.
/// </summary>
internal sealed class Checker
{
    private readonly DiagnosticBag reported;
    private int depth;
    private long steps;

    /// <param name="tokens">Those of the whole program.</param>
    public Checker(List<Token> tokens, DiagnosticBag diagnostics)
    {
        Diagnostics = reported = diagnostics;
        MissingInclude = new MissingInclude(tokens);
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

    /// <summary>True during a speculative check, whose errors and uses are discarded.</summary>
    public bool IsSpeculative => Diagnostics != reported;

    public Context Context { get; private set; }

    /// <summary>Set for an editor, for which checking also goes on past the limit on errors.</summary>
    public NameRecorder? Recorder { get; init; }

    public MissingInclude MissingInclude { get; }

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

    /// <summary>A placeholder for an expression whose error has been reported.</summary>
    public static BoundExpression Invalid(SourceSpan span) => new BoundLiteral(P4Type.Unknown, span);

    public Diagnostic Error(SourceSpan span, string message)
    {
        Diagnostic error = Diagnostics.Error(span, message);
        return Diagnostics.ErrorCount > DiagnosticBag.MaxReported && !IsSpeculative && Recorder is null
            ? throw new CompilationStoppedException(error)
            : error;
    }

    public BoundExpression Refuse(SourceSpan span, string message, string? help = null)
    {
        Error(span, message).WithHelp(help);
        return Invalid(span);
    }

    /// <summary>Constant-folds a new node, if its operands are constant.</summary>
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

    /// <summary>Counts work that is not linear in the size of the source against the checker's limit.</summary>
    public void Spend(long steps, SourceSpan span)
    {
        if ((this.steps += steps) > SourceLimits.MaxCheckerSteps)
        {
            throw new CompilationStoppedException(reported.Error(
                span,
                $"large constants and types take more than the limit of {SourceLimits.MaxCheckerSteps} steps to "
                    + "check"));
        }
    }

    /// <summary>Runs a check in another context and a new scope.</summary>
    public T Within<T>(Context context, Func<T> check)
    {
        Context outer = Context;
        Context = context;
        Names.OpenScope();
        T result = check();
        Names.CloseScope();
        Context = outer;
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
                reported.Error(span, $"this nests deeper than the limit of {Limits.MaxNesting} levels"));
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
        Diagnostics = reported;
        return result;
    }
}
