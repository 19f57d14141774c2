using Google.Protobuf;
using Weft.IO;

namespace Weft.Protos;

/// <summary>Protocol Buffers' text format, which the C# library lacks.</summary>
internal static class ProtoText
{
    /// <summary>What the binary parser allows. P4Info nests less than 10 deep.</summary>
    public const int MaxNesting = 100;

    /// <param name="fileName">Where the text came from, for messages.</param>
    /// <exception cref="InputException">The text is not such a message; names the line and column.</exception>
    public static T Parse<T>(string text, string fileName)
        where T : IMessage, new()
    {
        T message = new();
        new TextMessageReader(new TextScanner(text, fileName)).ReadDocument(message);
        return message;
    }

    /// <summary>The message laid out as the C++ library does it: fields by number, map entries by key.</summary>
    public static string Format(IMessage message) => TextMessageWriter.Write(message);
}
