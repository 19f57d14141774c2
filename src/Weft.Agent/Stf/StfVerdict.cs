namespace Weft.Agent.Stf;

/// <summary>
/// Compares what came out of a switch with what a packet test expects. Only the order on each port counts, not where an
/// <c>expect</c> stands among the other statements.
/// </summary>
internal static class StfVerdict
{
    /// <param name="outputs">In the order in which they left each port.</param>
    public static IEnumerable<StfFailure> Compare(StfScript script, IEnumerable<StfOutput> outputs)
    {
        ILookup<int, StfExpect> expected = script.Statements.OfType<StfExpect>().ToLookup(expect => expect.Port);
        ILookup<int, StfOutput> actual = outputs.ToLookup(output => output.Port);
        return expected.Select(port => port.Key).Union(actual.Select(port => port.Key))
            .SelectMany(port => ComparePort(new(expected[port]), new(actual[port])))
            .Select(failure => new StfFailure(script.Name, failure.Line, failure.Message))
            .OrderBy(failure => failure.Line);
    }

    /// <summary>
    /// Pairs packets with expectations in order. Where there are more of one kind, a pair that does not match counts as
    /// missing or unexpected, so that a lost packet is one failure and does not shift all that follow.
    /// </summary>
    private static IEnumerable<(int Line, string Message)> ComparePort(
        Queue<StfExpect> expected, Queue<StfOutput> actual)
    {
        while (expected.Count + actual.Count > 0)
        {
            if (expected.TryPeek(out StfExpect? expect) && actual.TryPeek(out StfOutput? output)
                && expect.Pattern.Matches(output.Bytes.AsSpan()))
            {
                _ = (expected.Dequeue(), actual.Dequeue());
            }
            else if (expected.Count > actual.Count)
            {
                expect = expected.Dequeue();
                yield return (expect.Line, $"the packet expected on port {expect.Port} did not come");
            }
            else if (expected.Count < actual.Count)
            {
                output = actual.Dequeue();
                yield return (output.Cause?.Line ?? 1, $"unexpected packet on port {output.Port}{Whole(output)}");
            }
            else
            {
                (expect, output) = (expected.Dequeue(), actual.Dequeue());
                string cause = output.Cause is null ? "" : $" (after the packet sent in line {output.Cause.Line})";
                string fields = PacketDifference.Describe(expect.Pattern, output);
                yield return (expect.Line, $"the packet on port {output.Port} differs{cause}{fields}{Whole(output)}");
            }
        }
    }

    private static string Whole(StfOutput output) => $"\n    got {PacketDifference.ToHex(output)}";
}
