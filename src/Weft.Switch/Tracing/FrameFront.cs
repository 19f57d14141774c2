using Weft.Model;

namespace Weft.Switch.Tracing;

/// <summary>
/// Follows a frame through two deparsers, as PSA has them. What the first emitted and the parser between them left
/// unread is still at the front of the frame, behind the second one's headers.
/// </summary>
internal sealed class FrameFront(Pipeline pipeline)
{
    private TraceStep? first;
    private int packet;
    private int parsedBits;

    public void Extracted(int bits) => parsedBits += bits;

    /// <summary>A copy begins. Only a multicast copy is of the frame that the first deparser built.</summary>
    public void Copied(bool isMulticast) => (first, parsedBits) = (isMulticast ? first : null, 0);

    /// <summary>A deparser's step, with all that is known of the frame.</summary>
    public TraceStep Complete(TraceStep emit, Deparser deparser, int of)
    {
        if (deparser.Name != pipeline.Deparsers[^1].Name)
        {
            (first, packet, parsedBits) = (emit, of, 0);
            return emit;
        }

        int end = 0;
        return first is null || packet != of ? emit : emit with
        {
            Headers = [.. emit.Headers, .. first.Headers.Where(each => (end += each.Width) - each.Width >= parsedBits)],
            Amiss = [.. first.Amiss, .. emit.Amiss],
            Statement = emit.Amiss.IsEmpty && (emit.Headers.IsEmpty || !first.Amiss.IsEmpty)
                ? first.Statement
                : emit.Statement,
        };
    }
}
