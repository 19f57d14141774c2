using Weft.Jit.Layout;
using Weft.Model;

namespace Weft.Switch.V1Model;

/// <summary>The metadata that a program lets a clone, resubmission or recirculation keep.</summary>
internal sealed class FieldLists(Pipeline pipeline, StateLayout layout)
{
    private readonly Dictionary<int, WordRange[]> lists = pipeline.FieldLists.ToDictionary(
        list => list.Key, list => list.Value.Where(field => field.Header.IsMetadata).Select(layout.RangeOf).ToArray());

    /// <summary>Clears a copy's state, but for the fields of a list, which it gets from the original.</summary>
    /// <param name="withHeaders">Whether the copy's headers stay as they are.</param>
    public void Keep(int list, ReadOnlySpan<ulong> original, Span<ulong> copy, bool withHeaders)
    {
        (withHeaders ? copy.Slice(layout.Metadata.First, layout.Metadata.Count) : copy).Clear();
        foreach (WordRange field in lists.GetValueOrDefault(list) ?? [])
        {
            original.Slice(field.First, field.Count).CopyTo(copy[field.First..]);
        }
    }
}
