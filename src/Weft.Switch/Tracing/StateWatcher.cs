using System.Numerics;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Switch.Tracing;

/// <summary>
/// Finds what changed in a packet's state since it last looked. Comparing catches every way to write a field: by
/// assignment, through an extern, by a computed index, or by moving a stack.
/// </summary>
internal sealed class StateWatcher
{
    private readonly Packet packet;
    private readonly StateLayout layout;
    private readonly Pipeline pipeline;
    private readonly ulong[] seen;

    public StateWatcher(Packet packet, StateLayout layout, Pipeline pipeline)
    {
        (this.packet, this.layout, this.pipeline) = (packet, layout, pipeline);
        seen = new ulong[packet.StateWords];
    }

    public void Forget() => packet.State.CopyTo(seen);

    public bool IsValid(Header header) => header.IsMetadata || packet.State[layout[header].Words.First] != 0;

    /// <summary>The bits that a header takes on the wire.</summary>
    public int WidthOf(Header header) =>
        header.FixedWidth + (layout[header].Varbit is { } varbit ? (int)packet.State[varbit.First] : 0);

    public ImmutableArray<TraceValue> FieldsOf(Header header) =>
        [.. header.Fields.Select(field => new TraceValue(field.Name, TextOf(field, packet.State)))];

    public TraceValue ValueOf(Field field) => new(field.ToString(), TextOf(field, packet.State));

    /// <summary>The program's own headers that some expressions name, and that are invalid.</summary>
    public ImmutableArray<Header> InvalidIn(IEnumerable<Expression> expressions) =>
    [
        .. expressions.SelectMany(Walk.Parts)
            .Select(part => part switch
            {
                FieldRef { Index: null } field => field.Field.Header,
                IsValid { Header.Index: null } valid => valid.Header.Header,
                _ => null,
            })
            .OfType<Header>().Where(header => !header.IsTemporary && !IsValid(header)).Distinct(),
    ];

    /// <summary>The element of a stack that the parser filled last.</summary>
    public Header LastOf(Header first)
    {
        HeaderStack stack = first.Stack!;
        return stack.Elements[(int)packet.State[layout[stack].NextWord] - 1][stack.Elements[0].IndexOf(first)];
    }

    public ImmutableArray<TraceValue> TakeChanges()
    {
        if (packet.State.SequenceEqual(seen))
        {
            return [];
        }

        ImmutableArray<TraceValue>.Builder changes = ImmutableArray.CreateBuilder<TraceValue>();
        foreach (Header header in pipeline.Headers.Where(
            h => !h.IsTemporary && (h.IsMetadata || Differs(layout[h].Words))))
        {
            if (!header.IsMetadata && Differs(layout[header].Words with { Count = 1 }))
            {
                changes.Add(IsValid(header)
                    ? new(header.Name, "valid", "invalid")
                    : new(header.Name, "invalid", "valid"));
            }

            changes.AddRange(
                from field in header.Fields
                where !field.IsTemporary && Differs(layout.RangeOf(field))
                let change = new TraceValue(field.ToString(), TextOf(field, packet.State), TextOf(field, seen))
                where change.Value != change.Before
                select change);
        }

        Forget();
        return changes.DrainToImmutable();
    }

    private bool Differs(WordRange words) =>
        !packet.State.Slice(words.First, words.Count).SequenceEqual(seen.AsSpan(words.First, words.Count));

    private string TextOf(Field field, ReadOnlySpan<ulong> state)
    {
        int bit = layout.BitOf(field);
        (bit, int width) = field.IsVarbit ? (bit + 64, (int)state[bit >> 6]) : (bit, field.Width);
        BigInteger bits = BitWords.ReadBig(state, bit, width);
        return field.IsVarbit
            ? $"{ValueText.Of("", bits, width)} ({width} bits)"
            : ValueText.Of(field.Name, bits, width, field.Signed);
    }
}
