using Weft.Compiler.Semantics;

namespace Weft.Compiler.Lowering;

/// <summary>
/// The environment that binds names to values: of the top level, a block instance or an inlined call.
/// </summary>
/// <param name="owner">
/// The enclosing block instance; null at the top level and in top-level functions and actions.
/// </param>
internal sealed class Frame(Frame? parent, Substitution types, BlockInstance? owner)
{
    private readonly Dictionary<Symbol, Value> values = [];

    public Substitution Types { get; } = types;

    public BlockInstance? Owner { get; } = owner;

    /// <summary>Where <c>return</c> leads.</summary>
    public ReturnPoint? Return { get; set; }

    /// <summary>Where <c>break</c> and <c>continue</c> lead.</summary>
    public (JumpTarget Break, JumpTarget Continue)? Loop { get; set; }

    public Value? Find(Symbol symbol) => values.GetValueOrDefault(symbol) ?? parent?.Find(symbol);

    public Value Bind(Symbol symbol, Value value) => values[symbol] = value;

    public P4Type TypeOf(BoundExpression expression) => Types.Apply(expression.Type);

    /// <summary>
    /// The control plane's name for something declared here. A name that begins with a dot is absolute.
    /// </summary>
    public string Qualify(string name, ImmutableArray<Annotation> annotations)
    {
        string local = annotations.Find("name")?.Text ?? name;
        return local.StartsWith('.') ? local[1..] : Owner is null ? local : $"{Owner.Name}.{local}";
    }
}

/// <summary>The end of an inlined body.</summary>
/// <param name="level">The <see cref="CodeBuilder.Level"/> of the body's outermost statements.</param>
internal sealed class ReturnPoint(JumpTarget target, P4Type type, int level)
{
    public JumpTarget Target { get; } = target;

    public P4Type Type { get; } = type;

    public int Level { get; } = level;

    /// <summary>
    /// The value of the only <c>return</c> that can be reached, or else the temporary that each one sets.
    /// </summary>
    public Value? Result { get; set; }

    /// <summary>
    /// The value of an unreachable <c>return</c>, used as the result if the whole call is unreachable.
    /// </summary>
    public Value? Unreached { get; set; }
}
