using Weft.IO;

namespace Weft.Ports.Pcap;

/// <summary>The file that records one direction of a port. A full disk ends the recording and not the switch.</summary>
internal sealed class Capture : IDisposable
{
    private const int BufferBytes = 32 << 10;

    private readonly string path;
    private readonly Action<string> notice;
    private PcapWriter? writer;

    public Capture(string path, Action<string> notice)
    {
        this.path = path;
        this.notice = notice;
        try
        {
            writer = new PcapWriter(
                new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, BufferBytes));
            writer.Flush();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            Dispose();
            string cause = error switch
            {
                DirectoryNotFoundException => "no such folder",
                UnauthorizedAccessException => "permission denied",
                _ => error.Message,
            };
            throw new InputException($"{path}: cannot write the capture: {cause}", error);
        }
    }

    public static string IncomingFile(string portName) => $"{portName}_in.pcap";

    public static string OutgoingFile(string portName) => $"{portName}_out.pcap";

    public void Record(ReadOnlySpan<byte> frame)
    {
        try
        {
            writer?.Write((DateTime.UtcNow - DateTime.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick, frame);
        }
        catch (IOException error)
        {
            GiveUp(error);
        }
    }

    public void Flush()
    {
        try
        {
            writer?.Flush();
        }
        catch (IOException error)
        {
            GiveUp(error);
        }
    }

    public void Dispose()
    {
        try
        {
            writer?.Dispose();
        }
        catch (IOException)
        {
            // Only bytes whose write has already failed, and been reported, are still in the buffer.
        }

        writer = null;
    }

    private void GiveUp(IOException error)
    {
        notice($"{path}: the capture stops here: {error.Message}");
        Dispose();
    }
}
