using System.Collections.Concurrent;
using System.Text;
using System.Text.Unicode;

namespace Weft.IO;

/// <summary>The one place that reads text files, so that every kind reads the same however it was saved.</summary>
internal static class TextFile
{
    /// <summary>Space for a few million table entries; it also ends a read of a device such as /dev/zero.</summary>
    public const int MaxBytes = 256 << 20;

    /// <summary>A command may read a file several times, and warns of it once.</summary>
    private static readonly ConcurrentDictionary<string, bool> Warned = [];

    /// <summary>The file's text without a byte-order mark, with lines that end in '\n'.</summary>
    /// <param name="warnings">Is told of a name or value that is not UTF-8. The default is standard error.</param>
    public static string Read(string path, int maxBytes = MaxBytes, TextWriter? warnings = null)
    {
        using FileStream file = Open(path);
        using MemoryStream bytes = new();
        byte[] chunk = new byte[1 << 16];
        for (int count; (count = file.Read(chunk)) > 0;)
        {
            if (bytes.Length + count > maxBytes)
            {
                throw new InputException($"{path}: the file is larger than the limit of {maxBytes >> 20} MiB");
            }

            bytes.Write(chunk, 0, count);
        }

        ReadOnlySpan<byte> content = bytes.GetBuffer().AsSpan(0, (int)bytes.Length);
        if (EncodingWarning.For(path, content) is { } warning && Warned.TryAdd(warning, true))
        {
            (warnings ?? Console.Error).WriteLine($"warning: {warning}");
        }

        return Decode(content);
    }

    /// <summary>Opens a user's file of any kind for reading, or says plainly why not.</summary>
    public static FileStream Open(string path)
    {
        FilesRead.Note(path);
        try
        {
            return File.OpenRead(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error switch
            {
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "no such file",
                _ when Directory.Exists(path) => "this is a folder, not a file",
                UnauthorizedAccessException => "permission denied",
                _ => error.Message,
            };
            throw new InputException($"{path}: {cause}", error);
        }
    }

    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        string text = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32.GetString(bytes),
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode.GetString(bytes),
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode.GetString(bytes),
            _ => Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : DecodeMixed(bytes),
        };
        return text.TrimStart('\uFEFF').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    }

    /// <summary>
    /// Takes as Latin-1 only the bytes that are not UTF-8, so that one stray byte spoils no other name.
    /// </summary>
    private static string DecodeMixed(ReadOnlySpan<byte> bytes)
    {
        char[] text = new char[bytes.Length];
        int length = 0;
        while (!bytes.IsEmpty)
        {
            Utf8.ToUtf16(bytes, text.AsSpan(length), out int read, out int written, replaceInvalidSequences: false);
            length += written;
            if (read < bytes.Length)
            {
                text[length++] = (char)bytes[read++];
            }

            bytes = bytes[read..];
        }

        return new string(text, 0, length);
    }
}
