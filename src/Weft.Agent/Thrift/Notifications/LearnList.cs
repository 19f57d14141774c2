using Weft.IO;
using Weft.Switch;

namespace Weft.Agent.Thrift.Notifications;

/// <summary>
/// The samples of one digest. They go out in numbered buffers, and one that equals a sample not yet acknowledged is
/// dropped. For the switch's thread only.
/// </summary>
internal sealed class LearnList(ControlQueue control, Action<long, IReadOnlyList<byte[]>> send)
{
    /// <summary>
    /// The limit for samples that a controller has not acknowledged; past it the oldest are forgotten.
    /// </summary>
    private const int MaxBytesHeld = 8 << 20;

    /// <summary>About what holding a sample costs beyond its own bytes.</summary>
    private const int BytesPerSample = 128;

    /// <summary>A buffer is sent when it has this many, whatever the controller asked for.</summary>
    private const int MaxBufferBytes = 16 << 10;

    private readonly HashSet<string> held = [];
    private readonly SortedDictionary<long, string?[]> sent = [];
    private List<byte[]> filling = [];
    private long buffer;

    /// <summary>How many samples make a buffer. Each is sent at once until a controller asks for more.</summary>
    public int BufferSamples { get; set; } = 1;

    /// <summary>How long a buffer waits to be filled; zero for no limit.</summary>
    public TimeSpan Timeout { get; set; } = TimeSpan.FromSeconds(1);

    public void Add(byte[] sample)
    {
        if (!held.Add(Convert.ToBase64String(sample)))
        {
            return;
        }

        filling.Add(sample);
        if (filling.Count >= BufferSamples || filling.Count * (sample.Length + 1) >= MaxBufferBytes)
        {
            Send(filling);
        }
        else if (filling.Count == 1 && Timeout > TimeSpan.Zero)
        {
            _ = BackgroundWork.RunAsync("sending digests", () => SendLaterAsync(filling));
        }

        while (sent.Count > 0 && held.Count * (2L * sample.Length + BytesPerSample) > MaxBytesHeld)
        {
            Acknowledge(sent.Keys.First(), null);
        }
    }

    /// <param name="samples">Their places in the buffer; null for all.</param>
    public void Acknowledge(long number, IEnumerable<int>? samples)
    {
        if (!sent.TryGetValue(number, out string?[]? keys))
        {
            return;
        }

        foreach (int place in samples ?? Enumerable.Range(0, keys.Length))
        {
            if (keys.ElementAtOrDefault(place) is { } key)
            {
                held.Remove(key);
                keys[place] = null;
            }
        }

        if (keys.All(key => key is null))
        {
            sent.Remove(number);
        }
    }

    /// <summary>Forgets all samples, and numbers buffers from 0 again. The controller's settings stay.</summary>
    public void Reset()
    {
        held.Clear();
        sent.Clear();
        (filling, buffer) = ([], 0);
    }

    private async Task SendLaterAsync(List<byte[]> samples)
    {
        await Task.Delay(Timeout);
        await control.RunAsync(() => Send(samples));
    }

    private void Send(List<byte[]> samples)
    {
        if (samples == filling)
        {
            sent[buffer] = [.. filling.Select(sample => Convert.ToBase64String(sample))];
            send(buffer++, filling);
            filling = [];
        }
    }
}
