using System.Collections;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Unicode;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Weft.Protos;

/// <summary>Fills a message from the text format, guided by its descriptor.</summary>
internal sealed class TextMessageReader(TextScanner scanner)
{
    private int depth;

    public void ReadDocument(IMessage message) =>
        ReadFields(message.Descriptor, close: null, (field, value) => Store(message, field, value));

    private static void Store(IMessage message, FieldDescriptor field, object value)
    {
        if (field.IsMap)
        {
            (object key, object item) = ((object, object))value;
            ((IDictionary)field.Accessor.GetValue(message))[key] = item;
        }
        else if (field.IsRepeated)
        {
            ((IList)field.Accessor.GetValue(message)).Add(value);
        }
        else
        {
            field.Accessor.SetValue(message, value);
        }
    }

    private static IMessage Empty(MessageDescriptor type) => type.Parser.ParseFrom(ByteString.Empty);

    private static object DefaultOf(FieldDescriptor field) => field.FieldType switch
    {
        FieldType.Message => Empty(field.MessageType),
        FieldType.String => "",
        FieldType.Bytes => ByteString.Empty,
        _ => FromWord(field, "0")!,
    };

    private void ReadFields(MessageDescriptor type, char? close, Action<FieldDescriptor, object> store)
    {
        List<FieldDescriptor> given = [];
        while (close is null ? !scanner.AtEnd : !scanner.Accept(close.Value))
        {
            int start = scanner.Position;
            string name = scanner.Word(close is null ? "a field name" : $"a field name or '{close}'");
            FieldDescriptor field = type.FindFieldByName(name)
                ?? throw scanner.Error(start, $"{type.FullName} has no field '{name}'");
            if (!field.IsRepeated)
            {
                RefuseSecondValue(field, given, start);
            }

            ReadValues(field, store);
            _ = scanner.Accept(',') || scanner.Accept(';');
        }
    }

    private void RefuseSecondValue(FieldDescriptor field, List<FieldDescriptor> given, int start)
    {
        if (given.Contains(field))
        {
            throw scanner.Error(start, $"'{field.Name}' is given twice");
        }

        if (field.ContainingOneof is { } choice && given.Find(other => other.ContainingOneof == choice) is { } rival)
        {
            throw scanner.Error(start, $"'{field.Name}' and '{rival.Name}' cannot both be given");
        }

        given.Add(field);
    }

    private void ReadValues(FieldDescriptor field, Action<FieldDescriptor, object> store)
    {
        if (!scanner.Accept(':') && field.FieldType != FieldType.Message)
        {
            throw scanner.Unexpected("':'");
        }

        if (!field.IsRepeated || !scanner.Accept('['))
        {
            store(field, ReadValue(field));
        }
        else if (!scanner.Accept(']'))
        {
            do
            {
                store(field, ReadValue(field));
            }
            while (scanner.Accept(','));
            scanner.Expect(']');
        }
    }

    private object ReadValue(FieldDescriptor field)
    {
        int start = scanner.Position;
        switch (field.FieldType)
        {
            case FieldType.Message when field.IsMap:
                object[] pair = [DefaultOf(field.MessageType.Fields[1]), DefaultOf(field.MessageType.Fields[2])];
                ReadNested(field.MessageType, (part, value) => pair[part.FieldNumber - 1] = value);
                return (pair[0], pair[1]);
            case FieldType.Message:
                IMessage message = Empty(field.MessageType);
                ReadNested(field.MessageType, (part, value) => Store(message, part, value));
                return message;
            case FieldType.Bytes:
                return ByteString.CopyFrom(scanner.Bytes());
            case FieldType.String:
                byte[] bytes = scanner.Bytes();
                return Utf8.IsValid(bytes)
                    ? Encoding.UTF8.GetString(bytes)
                    : throw scanner.Error(start, $"the value of '{field.Name}' is not UTF-8");
            default:
                string word = scanner.Word($"a value for '{field.Name}'");
                string wanted = field.FieldType == FieldType.Enum
                    ? $"one of {string.Join(", ", field.EnumType.Values.Select(value => value.Name))}"
                    : $"a value of type {field.FieldType.ToString().ToLowerInvariant()}";
                return FromWord(field, word)
                    ?? throw scanner.Error(start, $"'{field.Name}' takes {wanted}, not '{word}'");
        }
    }

    private void ReadNested(MessageDescriptor type, Action<FieldDescriptor, object> store)
    {
        if (++depth > ProtoText.MaxNesting)
        {
            throw scanner.Error(scanner.Position, $"messages nest deeper than the limit of {ProtoText.MaxNesting}");
        }

        ReadFields(
            type, scanner.Accept('{') ? '}' : scanner.Accept('<') ? '>' : throw scanner.Unexpected("'{'"), store);
        depth--;
    }

    private static object? FromWord(FieldDescriptor field, string word) => field.FieldType switch
    {
        FieldType.Bool => word is "true" or "True" or "t" or "1" ? true
            : word is "false" or "False" or "f" or "0" ? false
            : null,
        FieldType.Enum => (field.EnumType.FindValueByName(word)?.Number ?? Integer<int>(word)) is { } number
            ? Enum.ToObject(field.EnumType.ClrType, number)
            : null,
        FieldType.Double => Real(word),
        FieldType.Float => (float?)Real(word),
        FieldType.Int32 or FieldType.SInt32 or FieldType.SFixed32 => Integer<int>(word),
        FieldType.Int64 or FieldType.SInt64 or FieldType.SFixed64 => Integer<long>(word),
        FieldType.UInt32 or FieldType.Fixed32 => Integer<uint>(word),
        _ => Integer<ulong>(word),
    };

    private static T? Integer<T>(string word)
        where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
    {
        string digits = word.TrimStart('-').ToLowerInvariant();
        (int radix, int skip) = digits is ['0', 'x', _, ..] ? (16, 2) : digits is ['0', ..] ? (8, 0) : (10, 0);
        Int128 value = 0;
        foreach (char letter in digits.AsSpan(skip))
        {
            int digit = "0123456789abcdef".AsSpan(0, radix).IndexOf(letter);
            if (digit < 0 || value > ulong.MaxValue)
            {
                return null;
            }

            value = (value * radix) + digit;
        }

        value = word[0] == '-' ? -value : value;
        bool fits = value >= Int128.CreateChecked(T.MinValue) && value <= Int128.CreateChecked(T.MaxValue);
        return fits ? T.CreateChecked(value) : null;
    }

    private static double? Real(string word) => word.ToLowerInvariant() switch
    {
        "inf" => double.PositiveInfinity,
        "-inf" => double.NegativeInfinity,
        string other =>
            double.TryParse(other.TrimEnd('f'), CultureInfo.InvariantCulture, out double value) ? value : null,
    };
}
