using System.Numerics;
using Weft.OpenFlow.Wire;
using Weft.Runtime.Matching;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Matching;

/// <summary>
/// The packets whose keys have certain values under a mask. Equal matches may be written differently.
/// </summary>
internal sealed class Match : IEquatable<Match>
{
    /// <summary>The only type of match since OpenFlow 1.2: a list of fields.</summary>
    public const ushort Extensible = 1;

    private FlowKey values;
    private FlowKey masks;

    private Match(byte[] encoded) => Encoded = encoded;

    /// <summary>As the controller wrote it, with its padding. Statistics give it back so.</summary>
    public byte[] Encoded { get; }

    public ref readonly FlowKey Values => ref values;

    public ref readonly FlowKey Masks => ref masks;

    public bool IsEmpty => !((ReadOnlySpan<ulong>)masks).ContainsAnyExcept(0UL);

    public bool IsCommon => !((ReadOnlySpan<ulong>)masks)[FlowKey.CommonWords..].ContainsAnyExcept(0UL);

    public static Match Read(ref MessageReader message)
    {
        ReadOnlySpan<byte> start = message.Rest;
        (ushort type, int length) = (message.Read16(), message.Read16());
        ThrowIf(type != Extensible, Refusal.BadMatchType);
        ThrowIf(length < 4 || MessageWriter.Padded(length) > start.Length, Refusal.BadMatchLength);
        message.Take(MessageWriter.Padded(length) - 4);

        Match match = new(start[..MessageWriter.Padded(length)].ToArray());
        ulong seen = 0;
        for (MessageReader fields = new(start[4..length], Refusal.BadMatchLength); fields.HasMore;)
        {
            ulong bit = 1UL << (int)match.ReadField(ref fields);
            ThrowIf((seen & bit) != 0, Refusal.DuplicateField);
            seen |= bit;
        }

        for (; seen != 0; seen &= seen - 1)
        {
            FieldFormat format = FieldFormat.All[BitOperations.TrailingZeroCount(seen)];
            ThrowIf(!format.AppliesTo(match.values), Refusal.MissingPrerequisite);
        }

        return match;
    }

    /// <summary>Whether every packet that the other takes is one of these.</summary>
    public bool Covers(Match other)
    {
        ulong wrong = 0;
        for (int word = 0; word < FlowKey.Words; word++)
        {
            wrong |= masks[word] & (~other.masks[word] | (values[word] ^ other.values[word]));
        }

        return wrong == 0;
    }

    /// <summary>Whether some packet matches both.</summary>
    public bool Overlaps(Match other)
    {
        ulong apart = 0;
        for (int word = 0; word < FlowKey.Words; word++)
        {
            apart |= masks[word] & other.masks[word] & (values[word] ^ other.values[word]);
        }

        return apart == 0;
    }

    public bool Equals(Match? other) => other is not null && Covers(other) && other.Covers(this);

    public override bool Equals(object? obj) => Equals(obj as Match);

    public override int GetHashCode() => (int)((31 * KeyHash.Of(values)) + KeyHash.Of(masks));

    private MatchField ReadField(ref MessageReader fields)
    {
        uint header = fields.Read32();
        MessageReader body = new(fields.Take((byte)header), Refusal.BadMatchLength);
        FieldFormat format = FieldFormat.Find(header) ?? throw new RefusalException(Refusal.BadMatchField);
        bool hasMask = FieldFormat.HasMask(header);
        ThrowIf(header != format.Header(hasMask), Refusal.BadMatchLength);
        ThrowIf(hasMask && !format.TakesMask, Refusal.BadMatchMask);

        UInt128 value = body.ReadNumber(format.Size);
        UInt128 mask = hasMask ? body.ReadNumber(format.Size) & format.Ones : format.Ones;
        ThrowIf(value > format.Ones, Refusal.BadMatchValue);
        ThrowIf((value & ~mask) != 0, Refusal.ValueOutsideMask);
        if (mask != 0)
        {
            format.Put(ref values, value);
            format.Put(ref masks, mask);

            // Each layer implies those before it, so that a match on ports is within a match on addresses.
            ulong layers = format.Layer == Layers.None ? 0 : (2 * (ulong)format.Layer) - 1;
            values[FlowKey.Service] |= layers << FlowKey.LayersShift;
            masks[FlowKey.Service] |= layers << FlowKey.LayersShift;
        }

        return format.Field;
    }
}
