using System.Buffers;
using System.Text;
using Weft.IO;
using Weft.Switch;

namespace Weft.Ports;

/// <summary>
/// The log of a running switch, in which each <see cref="Flush"/> ends a packet's record. A full disk ends the log and
/// not the switch.
/// </summary>
internal sealed class SwitchLog : TextWriter
{
    private const int BatchBytes = 128 << 10;

    private readonly ArrayBufferWriter<byte> pending = new();
    private readonly Action<string> notice;
    private readonly (string Stem, long MaxBytes, int Backups)? rotation;
    private Stream? output;

    /// <summary>Where the last record begins in <see cref="pending"/>.</summary>
    private int recordStart;

    private bool isInBatch;

    /// <summary>A log on standard output.</summary>
    public SwitchLog(Action<string> notice) => (this.notice, output) = (notice, Console.OpenStandardOutput());

    /// <summary>A log in BMv2's files: STEM.txt, which when it is full moves on to STEM.1.txt, and so on.</summary>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public SwitchLog(Action<string> notice, string stem, long maxBytes, int backups)
    {
        (this.notice, rotation) = (notice, (stem, maxBytes, backups));
        try
        {
            output = Open(FileMode.Append);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"cannot write the log {PathOf(0)}: {error.Message}", error);
        }
    }

    /// <summary>
    /// The queue of the switch that is logged. With it, the first record of a batch of frames is written at once, and
    /// the others together when the batch ends, since a system call for each would cost more than forwarding.
    /// </summary>
    public ControlQueue? BatchedBy { get; set; }

    public override Encoding Encoding => Encoding.UTF8;

    public override void Write(char value) => Write([value]);

    public override void Write(string? value) => Write(value.AsSpan());

    public override void Write(ReadOnlySpan<char> buffer) =>
        pending.Advance(Encoding.UTF8.GetBytes(buffer, pending.GetSpan(Encoding.UTF8.GetMaxByteCount(buffer.Length))));

    public override void Flush()
    {
        // A record that would overfill the file begins the next one.
        if (rotation is { } limits && output is { CanSeek: true } && output.Position + recordStart > 0
            && output.Position + pending.WrittenCount > limits.MaxBytes)
        {
            WritePending(rotatesAt: recordStart);
        }
        else if (!isInBatch || pending.WrittenCount >= BatchBytes)
        {
            WritePending();
        }

        recordStart = pending.WrittenCount;
        if (!isInBatch && BatchedBy is { } queue)
        {
            isInBatch = true;
            queue.RunInSlicesAsync(EndBatch);
        }
    }

    protected override void Dispose(bool disposing)
    {
        (BatchedBy, isInBatch) = (null, false);
        Flush();
        output?.Dispose();
        base.Dispose(disposing);
    }

    private bool EndBatch()
    {
        WritePending();
        return isInBatch = false;
    }

    private void WritePending(int? rotatesAt = null)
    {
        try
        {
            if (rotatesAt is { } end)
            {
                output!.Write(pending.WrittenSpan[..end]);
                Rotate(rotation!.Value.Backups);
            }

            output?.Write(pending.WrittenSpan[(rotatesAt ?? 0)..]);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            output?.Dispose();
            output = null;
            notice($"the log stops here: {error.Message}");
        }

        pending.ResetWrittenCount();
        recordStart = 0;
    }

    private string PathOf(int age) => age == 0 ? $"{rotation?.Stem}.txt" : $"{rotation?.Stem}.{age}.txt";

    private FileStream Open(FileMode mode) =>
        new(PathOf(0), mode, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);

    private void Rotate(int backups)
    {
        output!.Dispose();
        foreach (int age in Enumerable.Range(0, backups).Reverse().Where(age => File.Exists(PathOf(age))))
        {
            File.Move(PathOf(age), PathOf(age + 1), overwrite: true);
        }

        output = Open(FileMode.Create);
    }
}
