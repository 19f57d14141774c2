using System.Text;
using Google.Protobuf;

namespace Weft.Protos;

/// <summary>The forms that a message takes in a file, told apart by the file's ending as p4c does it.</summary>
internal static class MessageFile
{
    public static bool HasFormat(string path) =>
        Path.GetExtension(path) is ".txtpb" or ".txt" or ".json" or ".bin" or ".binpb";

    public static byte[] Encode(IMessage message, string path) => Path.GetExtension(path) switch
    {
        ".bin" or ".binpb" => message.ToByteArray(),
        ".json" => Encoding.UTF8.GetBytes(
            new JsonFormatter(JsonFormatter.Settings.Default.WithIndentation()).Format(message) + "\n"),
        _ => Encoding.UTF8.GetBytes(
            $"# proto-file: {message.Descriptor.File.Name}\n# proto-message: {message.Descriptor.FullName}\n\n"
            + ProtoText.Format(message)),
    };
}
