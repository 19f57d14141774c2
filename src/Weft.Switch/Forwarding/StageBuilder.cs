using Weft.IO;
using Weft.Model;
using Weft.Switch.Loading;

namespace Weft.Switch.Forwarding;

/// <summary>
/// What every architecture needs to join a program's blocks into stages. A field of standard metadata that the program
/// never mentions is not filled in, and what it cannot ask for is not checked.
/// </summary>
internal abstract class StageBuilder
{
    private readonly Pipeline pipeline;

    protected StageBuilder(Pipeline pipeline)
    {
        this.pipeline = pipeline;
        if (pipeline.Intrinsics.FirstOrDefault(entry => entry.Value is { IsVarbit: true } or { Width: > 64 }).Key
            is { } name)
        {
            throw new InputException($"{pipeline.Name}: the standard metadata field {name} may have at most 64 bits");
        }
    }

    /// <summary>The fields that the program or the architecture uses. The subclass adds them first of all.</summary>
    protected HashSet<Field> UsedFields { get; } = [];

    protected static PacketProperty Flag(string property) => new(property, 1);

    protected static PacketProperty Number(string property) => new(property, 64);

    protected static Expression Any(IEnumerable<Expression> conditions) =>
        conditions.Aggregate((a, b) => new Binary(BinaryOperator.Or, a, b));

    protected static Expression IsSet(Expression value) =>
        new Comparison(Relation.NotEqual, value, new Constant(0, value.Width, value.Signed));

    protected InputException Missing(string what) =>
        new($"{pipeline.Name}: a {pipeline.Architecture} program needs {what}");

    protected Parser ParserNamed(string name) =>
        pipeline.Parsers.FirstOrDefault(parser => parser.Name == name) ?? throw Missing($"a parser named '{name}'");

    protected Deparser DeparserNamed(string name) =>
        pipeline.Deparsers.FirstOrDefault(each => each.Name == name) ?? throw Missing($"a deparser named '{name}'");

    protected RunControl Control(string name) =>
        new(pipeline.Controls.FirstOrDefault(control => control.Name == name) ?? new ControlBlock(name, []));

    protected Field[] Intrinsic(string name) => pipeline.Intrinsics.TryGetValue(name, out Field? field) ? [field] : [];

    protected IEnumerable<FieldRef> Mentioned(string name) =>
        Intrinsic(name).Where(UsedFields.Contains).Select(field => new FieldRef(field));

    protected IEnumerable<Statement> Fill(string intrinsic, string property) => Fill(intrinsic, Number(property));

    protected IEnumerable<Statement> Fill(string intrinsic, Expression value) =>
        Mentioned(intrinsic).Select(field => new Assign(field, new Cast(value, field.Width)));

    protected IEnumerable<Statement> Take(string intrinsic, string property) =>
        Mentioned(intrinsic).Select(field => new Assign(Number(property), new Cast(field, 64)));

    /// <summary>The stage for a <see cref="TablePreview"/>, if one is of use.</summary>
    /// <param name="preparation">Fills in what the parser reads.</param>
    protected Stage? Preview(Parser parser, IEnumerable<Statement> preparation) =>
        TablePreview.TablesOf(pipeline) is [_, ..] large
            ? new("preview", [
                new ClearState(),
                .. preparation,
                new RunParser(parser, null),
                .. large.Select(table => new ExpectLookup(table))])
            : null;
}
