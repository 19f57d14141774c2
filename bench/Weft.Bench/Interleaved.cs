using System.Diagnostics;
using System.Runtime;

namespace Weft.Bench;

/// <summary>
/// Times several workloads in alternation, about a millisecond each, so that other load affects them equally. Measured
/// one after the other, the same work differs by a factor of two on a shared machine.
/// </summary>
internal static class Interleaved
{
    private const int Samples = 400;

    /// <summary>The code is warm when the runtime has compiled nothing for this long.</summary>
    private static readonly TimeSpan WarmUpTime = TimeSpan.FromSeconds(1);

    /// <summary>For each piece the median time of one of its operations, and all that it allocated.</summary>
    public static (double Nanoseconds, long Bytes)[] Measure(int operations, params Action[] pieces)
    {
        for (long methods = 0, since = 0; methods == 0 || Stopwatch.GetElapsedTime(since) < WarmUpTime;)
        {
            Array.ForEach(pieces, piece => piece());
            if (JitInfo.GetCompiledMethodCount() != methods)
            {
                (methods, since) = (JitInfo.GetCompiledMethodCount(), Stopwatch.GetTimestamp());
            }
        }

        (double Nanoseconds, long Bytes)[][] samples =
            [.. Enumerable.Range(0, Samples).Select(_ => Array.ConvertAll(pieces, Once))];
        return [.. pieces.Select((_, i) => (
            Network.Measure.Median(samples.Select(sample => sample[i].Nanoseconds)) / operations,
            samples.Sum(sample => sample[i].Bytes)))];
    }

    private static (double Nanoseconds, long Bytes) Once(Action piece)
    {
        (long allocated, long start) = (GC.GetAllocatedBytesForCurrentThread(), Stopwatch.GetTimestamp());
        piece();
        return (Stopwatch.GetElapsedTime(start).TotalNanoseconds, GC.GetAllocatedBytesForCurrentThread() - allocated);
    }
}
