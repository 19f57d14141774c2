using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Switch.Tracing;

/// <summary>What a trace says of one place in a program for every packet, and so works out only once.</summary>
internal sealed class TraceSite
{
    private int[]? widths;

    /// <summary>Of an extern's call or a stack's move.</summary>
    public string Name { get; private init; } = "";

    /// <summary>Of its keys or arguments.</summary>
    public ImmutableArray<ValueFormat> Formats { get; private init; } = [];

    /// <summary>The program's own headers that it reads, or assigns to; for a deparser, those it leaves out.</summary>
    public ImmutableArray<Header> Headers { get; private init; } = [];

    /// <summary>The field that an assignment writes, whole or in part.</summary>
    public Field? Target { get; private init; }

    /// <summary>Whether it is the architecture's own upkeep of metadata, which a trace leaves out.</summary>
    public bool IsGlue { get; private init; }

    /// <summary>Of a deparser.</summary>
    public Statement? Statement { get; private init; }

    /// <summary>A deparser's step for the last packet, which serves the next if that has the same headers.</summary>
    public TraceStep? LastStep { get; set; }

    /// <param name="place">A statement, parser state, table, action, digest or deparser.</param>
    public static TraceSite Of(object place, Pipeline pipeline) => place switch
    {
        Assign { Source: null } assign => new()
        {
            IsGlue = assign.Target is FieldRef { Field.Header.IsMetadata: true }
                || Walk.Parts(assign.Value).Any(part => part is PacketProperty),
        },
        Assign assign when FieldOf(assign.Target) is { Index: null } target =>
            new() { Target = target.Field, Headers = HeadersIn([target]) },
        ExternCall call => new() { Name = NameOf(call) },
        ShiftStack shift => new() { Name = NameOf(shift) },
        If branch => new() { Headers = HeadersIn([branch.Condition]) },
        InlinedAction action => new() { Formats = FormatsOf(action.Arguments) },
        ParserState state => new() { Formats = FormatsOf(state.Keys.Select(key => (ValueText.NameOf(key), key))) },
        Table table => new()
        {
            Formats = FormatsOf(table.Keys.Select(key => (key.Name, key.Value))),
            Headers = HeadersIn(table.Keys.Select(key => key.Value)),
        },
        TableAction action =>
            new() { Formats = [.. action.Parameters.Select(p => new ValueFormat(p.Name, p.Width, p.Signed))] },
        Digest digest => new() { Formats = [.. digest.Widths.Select((width, i) => new ValueFormat($"{i}", width))] },
        Deparser deparser => new()
        {
            Statement = new RunDeparser(deparser) { Source = deparser.Source },
            Headers = [.. pipeline.Headers
                .Where(header => header is { IsMetadata: false, IsTemporary: false }).Except(deparser.Emitted)],
        },
        _ => new(),
    };

    /// <summary>Cuts the bits into this site's keys or arguments.</summary>
    public ImmutableArray<TraceValue> ValuesIn(Bits bits)
    {
        TraceValue[] values = new TraceValue[Formats.Length];
        for (int i = 0, offset = 0; i < values.Length; i++)
        {
            // A varbit may be shorter than its declared width.
            int width = Math.Min(Formats[i].Width, bits.Length - offset);
            values[i] = Formats[i].Width <= 64
                ? Formats[i].ValueOf(bits.Read(offset, width), null)
                : Formats[i].ValueOf(bits.ReadBig(offset, width));
            offset += width;
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(values);
    }

    public ImmutableArray<TraceValue> ValuesOf(ImmutableArray<BigInteger> numbers)
    {
        TraceValue[] values = new TraceValue[Formats.Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Formats[i].ValueOf(numbers[i]);
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(values);
    }

    public ImmutableArray<BigInteger> NumbersIn(Bits bits) =>
        bits.Split(widths ??= [.. Formats.Select(format => format.Width)]);

    private static ImmutableArray<ValueFormat> FormatsOf(IEnumerable<(string Name, Expression Value)> items) =>
        [.. items.Select(item => new ValueFormat(item.Name, item.Value.Width, item.Value.Signed))];

    private static ImmutableArray<Header> HeadersIn(IEnumerable<Expression> expressions) =>
    [
        .. expressions.SelectMany(Walk.Parts)
            .Select(part => part switch
            {
                FieldRef { Index: null } field => field.Field.Header,
                IsValid { Header.Index: null } valid => valid.Header.Header,
                _ => null,
            })
            .OfType<Header>().Where(header => header is { IsTemporary: false, IsMetadata: false }).Distinct(),
    ];

    private static string NameOf(ExternCall call) => call.Target switch
    {
        null => call.Method,
        Calculation calculation => $"{call.Method} {calculation.Algorithm}",
        _ => $"{call.Target}.{call.Method}",
    };

    private static string NameOf(ShiftStack shift) =>
        $"{shift.Stack.Name}.{(shift.Count < 0 ? "pop_front" : "push_front")}({Math.Abs((long)shift.Count)})";

    private static FieldRef? FieldOf(Expression target) =>
        target is Slice slice ? FieldOf(slice.Operand) : target as FieldRef;
}
