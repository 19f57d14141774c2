using System.Collections;
using System.Globalization;
using System.Text;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Weft.Protos;

/// <summary>Writes a message in the text format, guided by its descriptor.</summary>
internal sealed class TextMessageWriter
{
    private static readonly Comparer<object> KeyOrder = Comparer<object>.Create((left, right) =>
        left is string text
            ? string.CompareOrdinal(text, (string)right)
            : Comparer<object>.Default.Compare(left, right));

    private readonly StringBuilder text = new();
    private int indent;

    public static string Write(IMessage message)
    {
        TextMessageWriter writer = new();
        writer.WriteFields(message);
        return writer.text.ToString();
    }

    private static bool IsDefault(object value) => value switch
    {
        string text => text.Length == 0,
        ByteString bytes => bytes.IsEmpty,
        _ => Convert.ToDouble(value, CultureInfo.InvariantCulture) == 0,
    };

    private void WriteFields(IMessage message)
    {
        foreach (FieldDescriptor field in message.Descriptor.Fields.InFieldNumberOrder())
        {
            object value = field.Accessor.GetValue(message);
            if (field.IsMap)
            {
                IDictionary map = (IDictionary)value;
                foreach (object key in map.Keys.Cast<object>().Order(KeyOrder))
                {
                    WriteNested(field, () =>
                    {
                        WriteField(field.MessageType.Fields[1], key);
                        WriteField(field.MessageType.Fields[2], map[key]!);
                    });
                }
            }
            else if (field.IsRepeated)
            {
                foreach (object item in (IList)value)
                {
                    WriteField(field, item);
                }
            }
            else if (field.HasPresence ? field.Accessor.HasValue(message) : !IsDefault(value))
            {
                WriteField(field, value);
            }
        }
    }

    private void WriteField(FieldDescriptor field, object value)
    {
        if (value is IMessage nested)
        {
            WriteNested(field, () => WriteFields(nested));
            return;
        }

        text.Append(' ', indent).Append(field.Name).Append(": ").Append(Scalar(field, value)).Append('\n');
    }

    private void WriteNested(FieldDescriptor field, Action writeFields)
    {
        text.Append(' ', indent).Append(field.Name).Append(" {\n");
        indent += 2;
        writeFields();
        indent -= 2;
        text.Append(' ', indent).Append("}\n");
    }

    private static string Scalar(FieldDescriptor field, object value) => value switch
    {
        string text => Quote(Encoding.UTF8.GetBytes(text)),
        ByteString bytes => Quote(bytes.Span),
        bool truth => truth ? "true" : "false",
        Enum member => field.EnumType.FindValueByNumber((int)value)?.Name ?? member.ToString("D"),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };

    private static string Quote(ReadOnlySpan<byte> bytes)
    {
        StringBuilder text = new("\"");
        foreach (byte value in bytes)
        {
            _ = (char)value switch
            {
                '\n' => text.Append("\\n"),
                '\r' => text.Append("\\r"),
                '\t' => text.Append("\\t"),
                '"' or '\'' or '\\' => text.Append('\\').Append((char)value),
                < ' ' or > '~' => text.Append('\\').Append(Convert.ToString(value, 8).PadLeft(3, '0')),
                char plain => text.Append(plain),
            };
        }

        return text.Append('"').ToString();
    }
}
