using System.Net.Sockets;
using System.Text;

namespace Weft.Lab.Sessions;

/// <summary>What a message between a verb and its lab holds. One request gets any number of answers.</summary>
internal enum MessageKind : byte
{
    /// <summary>Words, the first of which is the verb.</summary>
    Request = 1,

    /// <summary>Bytes for standard output.</summary>
    Output,

    /// <summary>A line for standard error.</summary>
    Notice,

    /// <summary>The last answer: why the request was refused.</summary>
    Error,

    /// <summary>The last answer: one byte, the exit code.</summary>
    Exit,

    /// <summary>The last answer: the words of a command, which the verb is to run itself.</summary>
    Run,

    /// <summary>Text for standard error as it is, such as the compiler's.</summary>
    Diagnostics,

    /// <summary>The last answer: the node is a switch, and was given no command.</summary>
    NeedsCommands,
}

/// <summary>Either end of a connection to a lab's socket.</summary>
internal sealed class LabConnection(Socket socket) : IDisposable
{
    /// <summary>More than Linux lets a command line have.</summary>
    private const int MaxMessageBytes = 4 << 20;

    private const int HeadBytes = 1 + sizeof(int), OutputChunkBytes = 64 << 10;

    private readonly NetworkStream stream = new(socket, ownsSocket: true);

    public static string[] Words(byte[] body) => Encoding.UTF8.GetString(body).Split('\0');

    public void Send(MessageKind kind, ReadOnlySpan<byte> body) =>
        stream.Write([(byte)kind, .. BitConverter.GetBytes(body.Length), .. body]);

    public void SendWords(MessageKind kind, params IEnumerable<string> words) =>
        Send(kind, Encoding.UTF8.GetBytes(string.Join('\0', words)));

    public void Print(string text) => Print(Encoding.UTF8.GetBytes(text));

    public void Print(byte[] bytes)
    {
        foreach (byte[] chunk in bytes.Chunk(OutputChunkBytes))
        {
            Send(MessageKind.Output, chunk);
        }
    }

    /// <summary>Null once the other end is gone, or sends a malformed message.</summary>
    public (MessageKind Kind, byte[] Body)? Receive()
    {
        try
        {
            byte[] head = new byte[HeadBytes];
            stream.ReadExactly(head);
            uint length = BitConverter.ToUInt32(head, 1);
            byte[] body = length <= MaxMessageBytes ? new byte[length] : throw new IOException("too long a message");
            stream.ReadExactly(body);
            return ((MessageKind)head[0], body);
        }
        catch (Exception error) when (error is IOException or InvalidOperationException)
        {
            // A stream that another thread is closing may throw either, as well as that it is disposed.
            return null;
        }
    }

    public void Dispose() => stream.Dispose();
}
