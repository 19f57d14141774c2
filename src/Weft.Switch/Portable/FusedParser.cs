using Weft.Model;

namespace Weft.Switch.Portable;

/// <summary>
/// An egress parser that reads ingress's headers where they are, so that a plain packet is written to the wire once
/// and not twice. Extracting takes the next header that ingress would have emitted, if that has the same fields; after
/// the last, it reads the payload. What egress leaves unparsed is emitted behind egress's own headers. A packet that
/// egress parses in any other way goes back to be really emitted.
/// </summary>
internal sealed class FusedParser
{
    /// <summary>The parser's error code for such a packet.</summary>
    private static readonly Constant Misfit = new(int.MaxValue, 32);

    private readonly Parser parser;
    private readonly ImmutableArray<Header> emitted;

    /// <summary>A bit for each of ingress's headers that is valid and not parsed yet.</summary>
    private readonly FieldRef pending;

    /// <summary>What must be zero again before the parser runs a second time; null if it reads no bytes.</summary>
    private readonly Field[]? changed;

    private FusedParser(Parser parser, ImmutableArray<Header> emitted, FieldRef pending, Field[]? changed) =>
        (this.parser, this.emitted, this.pending, this.changed) = (parser, emitted, pending, changed);

    /// <summary>Null if the program could tell the difference.</summary>
    /// <param name="emitted">By the ingress deparser.</param>
    /// <param name="spare">A field that the program does not use in egress.</param>
    public static FusedParser? Of(
        Parser parser, ImmutableArray<Header> emitted, StageContent ingress, StageContent egress, FieldRef spare)
    {
        Statement[] statements = [.. Walk.Statements(parser.States.SelectMany(state => state.Body))];
        if (ingress.Headers.Overlaps(egress.Headers) || egress.Fields.Contains(spare.Field)
            || egress.Functions.Contains("packet_length")
            || statements.Any(statement => statement is ExternCall { Target: not Calculation }))
        {
            return null;
        }

        if (!statements.Any(ReadsFrame))
        {
            return new FusedParser(parser, emitted, spare, null);
        }

        // A second run repeats the first one's writes, which does no harm unless the parser also reads those fields.
        IEnumerable<Expression> read = statements
            .SelectMany(each => each is Assign { Target: FieldRef { Index: null } } assign
                ? [assign.Value]
                : Walk.Expressions(each))
            .Concat(parser.States.SelectMany(state => state.Keys));
        Field[] changed = [.. MetadataIn(statements.SelectMany(TargetsOf)).Intersect(MetadataIn(read))];
        bool fits = emitted.Length <= spare.Width && emitted.Distinct().Count() == emitted.Length
            && !changed.Any(field => field.IsVarbit || ingress.Fields.Contains(field));
        return fits ? new FusedParser(parser, emitted, spare, changed) : null;
    }

    /// <param name="error">Gets the parser's error code.</param>
    /// <param name="isErrorRead">Whether the program looks at that code.</param>
    /// <param name="giveUp">Ends the stage as if egress had not begun.</param>
    public IEnumerable<Statement> Run(FieldRef error, bool isErrorRead, ImmutableArray<Statement> giveUp)
    {
        if (changed is null)
        {
            return [new RunParser(parser, isErrorRead ? error : null)];
        }

        Expression valid = emitted
            .Select(Expression (header, i) => new Conditional(new IsValid(new HeaderRef(header)), Bit(i), Bits(0)))
            .Aggregate((Expression)Bits(0), (a, b) => new Binary(BinaryOperator.Or, a, b));
        Parser fused = parser with
        {
            States = [.. parser.States.Select(state => state with { Body = Rewrite(state.Body) })],
        };
        return
        [
            new Assign(pending, valid),
            new RunParser(fused, error),
            new If(
                new Comparison(Relation.Equal, error, Constant.Wrap(Misfit.Bits, error.Width)),
                [
                    .. changed.Select(field =>
                        new Assign(new FieldRef(field), new Constant(0, field.Width, field.Signed))),
                    .. giveUp,
                ],
                []),
            .. emitted.Select((header, i) =>
                new If(Holds(Bit(i), Bits(0)), [new SetValid(new HeaderRef(header), false)], [])),
        ];
    }

    private static bool ReadsFrame(Statement statement) => statement is Extract or ExtractNext or Lookahead or Advance;

    private static IEnumerable<Expression> TargetsOf(Statement statement) => statement switch
    {
        Assign assign => [assign.Target],
        Lookahead lookahead => [lookahead.Target],
        ExternCall call => call.Arguments.OfType<OutArgument>().Select(place => place.Target),
        _ => [],
    };

    private static IEnumerable<Field> MetadataIn(IEnumerable<Expression> expressions) =>
        expressions.SelectMany(Walk.Parts).OfType<FieldRef>().Select(each => each.Field)
            .Where(field => field.Header.IsMetadata);

    private static bool HaveOneShape(Header a, Header b) => a.Varbit is null && a.Fields.SequenceEqual(
        b.Fields, (x, y) => (x.Width, x.Signed, x.IsVarbit) == (y.Width, y.Signed, y.IsVarbit));

    private Constant Bits(System.Numerics.BigInteger bits) => Constant.Wrap(bits, pending.Width);

    private Constant Bit(int index) => Bits(Constant.Ones(index) + 1);

    private Comparison Holds(Constant mask, Constant bits) =>
        new(Relation.Equal, new Binary(BinaryOperator.And, pending, mask), bits);

    private ImmutableArray<Statement> Rewrite(ImmutableArray<Statement> body) =>
    [
        .. body.Select(statement => statement switch
        {
            If branch => branch with { Then = Rewrite(branch.Then), Else = Rewrite(branch.Else) },
            _ when ReadsFrame(statement) =>
                new If(new Comparison(Relation.Equal, pending, Bits(0)), [statement], [FromPending(statement)]),
            _ => statement,
        }),
    ];

    private Statement FromPending(Statement statement)
    {
        Statement choice = new Verify(Constant.False, Misfit);
        for (int i = emitted.Length - 1; i >= 0; i--)
        {
            if (statement is Extract { Header: var target } && HaveOneShape(target.Header, emitted[i]))
            {
                Assign taken = new(pending, new Binary(BinaryOperator.Xor, pending, Bit(i)));
                CopyHeader copy = new(target, new HeaderRef(emitted[i]));
                choice = new If(Holds(Bits(Constant.Ones(i + 1)), Bit(i)), [copy, taken], [choice]);
            }
        }

        return choice;
    }
}
