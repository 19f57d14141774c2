using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Weft.IO;

namespace Weft.LanguageServer.Protocol;

/// <summary>
/// The base protocol: JSON texts in UTF-8, each after a header that gives its length. One thread may read while
/// another writes.
/// </summary>
internal sealed partial class MessageStream(Stream input, Stream output)
{
    /// <summary>Room for the largest source text that the compiler takes.</summary>
    public const int MaxMessageBytes = 128 << 20;

    public const int MaxHeaderBytes = 4096;

    public static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>The next message, or null if the input has ended.</summary>
    /// <exception cref="InputException">The header is wrong, so that no later message can be found.</exception>
    public string? Read()
    {
        if (ReadHeader() is not { } header)
        {
            return null;
        }

        byte[] content = new byte[ContentLength(header)];
        if (input.ReadAtLeast(content, content.Length, throwOnEndOfStream: false) < content.Length)
        {
            throw new InputException("the editor's input ends within a message");
        }

        // An editor's buffer can hold bytes that are not UTF-8, and half a surrogate pair, which .NET's JSON refuses.
        // Each becomes one replacement character, so that positions stay right.
        string text = Encoding.UTF8.GetString(content);
        return text.Contains(@"\ud", StringComparison.OrdinalIgnoreCase)
            ? Escape().Replace(text, escape => escape.Groups["half"].Success ? @"\ufffd" : escape.Value)
            : text;
    }

    public void Write(object message)
    {
        byte[] content = JsonSerializer.SerializeToUtf8Bytes(message, Json);
        output.Write([.. Encoding.ASCII.GetBytes($"Content-Length: {content.Length}\r\n\r\n"), .. content]);
        output.Flush();
    }

    private static int ContentLength(string header)
    {
        string? value = header.Split("\r\n").Select(line => line.Split(':', 2, StringSplitOptions.TrimEntries))
            .FirstOrDefault(field => field is [string name, _]
                && name.Equals("Content-Length", StringComparison.OrdinalIgnoreCase))?[1];
        return !long.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out long length)
            ? throw new InputException("a message has no number as its 'Content-Length'; is this input from an editor?")
            : length > MaxMessageBytes
                ? throw new InputException($"a message is larger than the limit of {MaxMessageBytes >> 20} MiB")
                : (int)length;
    }

    [GeneratedRegex(@"\\(?:ud[89ab]..\\ud[c-f]..|(?<half>ud[89a-f][0-9a-f]{2})|.)", RegexOptions.IgnoreCase)]
    private static partial Regex Escape();

    private string? ReadHeader()
    {
        StringBuilder header = new();
        while (header is not [.., '\r', '\n', '\r', '\n'])
        {
            int next = input.ReadByte();
            if (next < 0)
            {
                return header.Length == 0 ? null : throw new InputException("the editor's input ends within a header");
            }

            if (header.Append((char)next).Length > MaxHeaderBytes)
            {
                throw new InputException($"a message's header is longer than the limit of {MaxHeaderBytes} bytes");
            }
        }

        return header.ToString();
    }
}
