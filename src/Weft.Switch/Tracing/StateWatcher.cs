using System.Runtime.InteropServices;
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
    private readonly ulong[] seen;
    private readonly Dictionary<Header, WatchedHeader> headers = [];

    /// <summary>All that a trace may show as changed, in the order in which it does.</summary>
    private readonly List<Watched> watched = [];

    /// <summary>For each word of the state, the part of <see cref="watched"/> that lies in it.</summary>
    private readonly (int First, int End)[] watchedIn;

    private readonly List<int> changed = [];

    public StateWatcher(Packet packet, StateLayout layout, Pipeline pipeline)
    {
        (this.packet, this.layout) = (packet, layout);
        (seen, watchedIn) = (new ulong[packet.StateWords], new (int, int)[packet.StateWords]);
        foreach (Header header in pipeline.Headers)
        {
            if (!header.IsMetadata)
            {
                headers[header] = new(layout[header], [.. header.Fields.Select(field => Place(field, field.Name))]);
            }

            if (header is { IsTemporary: false, IsMetadata: false })
            {
                WordRange validity = layout[header].Words with { Count = 1 };
                Watch(new(Shape.Validity, validity.First * 64, new(header.Name, 64)), validity);
            }

            foreach (Field field in header.Fields.Where(field => !header.IsTemporary && !field.IsTemporary))
            {
                Watch(Place(field, field.ToString()), layout.RangeOf(field));
            }
        }
    }

    private enum Shape
    {
        Validity, Narrow, Wide, Varbit,
    }

    public void Forget() => packet.State.CopyTo(seen);

    public bool IsValid(Header header) => header.IsMetadata || packet.State[headers[header].Layout.Words.First] != 0;

    /// <summary>The bits that a header takes on the wire.</summary>
    public int WidthOf(Header header)
    {
        HeaderLayout place = headers[header].Layout;
        return place.Head.Bits + place.Tail.Bits + (place.Varbit is { } varbit ? (int)packet.State[varbit.First] : 0);
    }

    public ImmutableArray<TraceValue> FieldsOf(Header header)
    {
        Watched[] fields = headers[header].Fields;
        TraceValue[] values = new TraceValue[fields.Length];
        for (int i = 0; i < fields.Length; i++)
        {
            values[i] = fields[i].ValueIn(packet.State);
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(values);
    }

    public TraceValue ValueOf(Field field) => Place(field, field.ToString()).ValueIn(packet.State);

    public ImmutableArray<Header> Invalid(ImmutableArray<Header> among) => WithValidity(false, among);

    public ImmutableArray<Header> Valid(ImmutableArray<Header> among) => WithValidity(true, among);

    /// <summary>Whether just these headers are valid, and have these widths.</summary>
    public bool AreValid(ImmutableArray<(Header Header, int Width)> expected, ImmutableArray<Header> among)
    {
        int found = 0;
        foreach (Header header in among)
        {
            if (IsValid(header) && (found == expected.Length || expected[found++] != (header, WidthOf(header))))
            {
                return false;
            }
        }

        return found == expected.Length;
    }

    /// <summary>The element of a stack that the parser filled last.</summary>
    public Header LastOf(Header first)
    {
        HeaderStack stack = first.Stack!;
        return stack.Elements[(int)packet.State[layout[stack].NextWord] - 1][stack.Elements[0].IndexOf(first)];
    }

    public ImmutableArray<TraceValue> TakeChanges()
    {
        ReadOnlySpan<ulong> state = packet.State;
        changed.Clear();
        for (int word = 0; (word += state[word..].CommonPrefixLength(seen.AsSpan(word))) < state.Length; word++)
        {
            for (int i = watchedIn[word].First; i < watchedIn[word].End; i++)
            {
                if (watched[i].Differs(state, seen) && !changed.Contains(i))
                {
                    changed.Add(i);
                }
            }
        }

        changed.Sort();
        TraceValue[] changes = changed.Count == 0 ? [] : new TraceValue[changed.Count];
        for (int i = 0; i < changes.Length; i++)
        {
            changes[i] = watched[changed[i]].ChangeIn(state, seen);
        }

        Forget();
        return ImmutableCollectionsMarshal.AsImmutableArray(changes);
    }

    private ImmutableArray<Header> WithValidity(bool isValid, ImmutableArray<Header> among)
    {
        ImmutableArray<Header> found = [];
        foreach (Header header in among)
        {
            found = IsValid(header) == isValid ? found.Add(header) : found;
        }

        return found;
    }

    private Watched Place(Field field, string name) => new(
        field.IsVarbit ? Shape.Varbit : field.Width > 64 ? Shape.Wide : Shape.Narrow,
        layout.BitOf(field),
        new(name, field.Width, field.Signed));

    /// <summary>Those that share a word are neighbours in one header, so they are added one after the other.</summary>
    private void Watch(Watched item, WordRange words)
    {
        watched.Add(item);
        foreach (ref (int First, int End) range in watchedIn.AsSpan(words.First, words.Count))
        {
            range = (range.End == 0 ? watched.Count - 1 : range.First, watched.Count);
        }
    }

    private sealed record WatchedHeader(HeaderLayout Layout, Watched[] Fields);

    /// <summary>A field, or the word that says whether a header is valid.</summary>
    private sealed record Watched(Shape Shape, int Bit, ValueFormat Format)
    {
        public bool Differs(ReadOnlySpan<ulong> now, ReadOnlySpan<ulong> before) => Shape switch
        {
            Shape.Validity or Shape.Narrow => Read(now) != Read(before),
            Shape.Wide => BitWords.ReadBig(now, Bit, Format.Width) != BitWords.ReadBig(before, Bit, Format.Width),
            _ => TextIn(now) != TextIn(before),
        };

        public TraceValue ValueIn(ReadOnlySpan<ulong> state) =>
            Shape == Shape.Narrow ? Format.ValueOf(Read(state), null) : new(Format.Name, TextIn(state));

        public TraceValue ChangeIn(ReadOnlySpan<ulong> now, ReadOnlySpan<ulong> before) => Shape == Shape.Narrow
            ? Format.ValueOf(Read(now), Read(before))
            : new(Format.Name, TextIn(now), TextIn(before));

        private ulong Read(ReadOnlySpan<ulong> state) => BitWords.Read(state, Bit, Format.Width);

        private string TextIn(ReadOnlySpan<ulong> state) => Shape switch
        {
            Shape.Validity => Read(state) == 0 ? "invalid" : "valid",
            Shape.Varbit when (int)state[Bit >> 6] is var width =>
                $"{ValueText.Of("", BitWords.ReadBig(state, Bit + 64, width), width)} ({width} bits)",
            _ => Format.TextOf(BitWords.ReadBig(state, Bit, Format.Width)),
        };
    }
}
