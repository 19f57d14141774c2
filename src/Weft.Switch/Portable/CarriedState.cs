using Weft.Jit.Layout;
using Weft.Model;

namespace Weft.Switch.Portable;

/// <summary>What a packet keeps of its state on the way from a deparser to the next parser.</summary>
internal sealed class CarriedState
{
    /// <summary>For each way, all ones for a word that stays and zero for one that does not.</summary>
    private readonly ulong[][] masks;

    public CarriedState(Pipeline pipeline, StateLayout layout)
    {
        masks = [.. Enum.GetValues<Psa.Carried>().Select(MaskOf)];

        ulong[] MaskOf(Psa.Carried way)
        {
            ulong[] mask = new ulong[layout.Words];

            // As in BMv2, a normal packet's metadata is still there in egress. PSA leaves that open.
            Keep(way == Psa.Carried.Normal ? layout.Metadata : default);
            foreach (Field field in pipeline.FieldLists.GetValueOrDefault((int)way, []))
            {
                Keep(field.Header.IsMetadata ? layout.RangeOf(field) : layout[field.Header].Words);
                Keep(field.Header.Stack is { } stack ? new WordRange(layout[stack].NextWord, 1) : default);
            }

            return mask;

            void Keep(WordRange words) => mask.AsSpan(words.First, words.Count).Fill(ulong.MaxValue);
        }
    }

    /// <summary>Clears all that is not carried this way.</summary>
    public void Reduce(Span<ulong> state, Psa.Carried way)
    {
        ulong[] mask = masks[way - Psa.Carried.Normal];
        for (int word = 0; word < mask.Length; word++)
        {
            state[word] &= mask[word];
        }
    }
}
