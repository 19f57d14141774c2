using System.Text;
using Weft.IO;

namespace Weft.Ports;

/// <summary>
/// The log of a running switch, which reaches its file at each <see cref="Flush"/>. A full disk ends the log and not
/// the switch.
/// </summary>
internal sealed class SwitchLog : TextWriter
{
    private readonly StringBuilder pending = new();
    private readonly Action<string> notice;
    private readonly (string Stem, long MaxBytes, int Backups)? rotation;
    private Stream? output;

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

    public override Encoding Encoding => Encoding.UTF8;

    public override void Write(char value) => pending.Append(value);

    public override void Write(string? value) => pending.Append(value);

    public override void Flush()
    {
        byte[] bytes = Encoding.GetBytes(pending.ToString());
        pending.Clear();
        try
        {
            if (rotation is { } limits && output is { CanSeek: true, Position: > 0 and long size }
                && size + bytes.Length > limits.MaxBytes)
            {
                Rotate(limits.Backups);
            }

            output?.Write(bytes);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            output?.Dispose();
            output = null;
            notice($"the log stops here: {error.Message}");
        }
    }

    protected override void Dispose(bool disposing)
    {
        Flush();
        output?.Dispose();
        base.Dispose(disposing);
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
