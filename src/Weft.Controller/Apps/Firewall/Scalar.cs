using System.Text.Json;
using System.Text.Json.Serialization;

namespace Weft.Controller.Apps.Firewall;

/// <summary>A value that JSON may give as a number or as text: <c>22</c>, <c>"22"</c> or <c>"0x0800"</c>.</summary>
[JsonConverter(typeof(NumberOrText))]
internal sealed record Scalar(string Text)
{
    public static implicit operator Scalar?(string? text) => text is null ? null : new(text);

    public override string ToString() => Text;

    private sealed class NumberOrText : JsonConverter<Scalar>
    {
        public override Scalar Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.TokenType is JsonTokenType.String or JsonTokenType.Number
                ? new($"{JsonElement.ParseValue(ref reader)}")
                : throw new JsonException("expected a number or text");

        public override void Write(Utf8JsonWriter writer, Scalar value, JsonSerializerOptions options)
        {
            if (int.TryParse(value.Text, out int number) && $"{number}" == value.Text)
            {
                writer.WriteNumberValue(number);
            }
            else
            {
                writer.WriteStringValue(value.Text);
            }
        }
    }
}
