using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Weft.IO;

namespace Weft.Controller.Apps.Multipath;

/// <summary>A rate in a request: a number of bits a second, or text with a unit.</summary>
[JsonConverter(typeof(AsNumberOrText))]
internal readonly record struct BitRate(long BitsPerSecond)
{
    public static BitRate? Parse(string? text) =>
        Quantities.BitsPerSecond(text) is { } rate ? new(rate) : Quantities.Split(text).Number == 0 ? new(0) : null;

    /// <summary>With every digit, so that a rate that is offered can be asked for.</summary>
    public static string Text(long bitsPerSecond)
    {
        (decimal factor, string unit) = bitsPerSecond switch
        {
            >= 1_000_000_000 => (1e9m, "Gb/s"),
            >= 1_000_000 => (1e6m, "Mb/s"),
            >= 1_000 => (1e3m, "kb/s"),
            _ => (1m, "b/s"),
        };
        return string.Create(CultureInfo.InvariantCulture, $"{bitsPerSecond / factor:0.#########} {unit}");
    }

    private sealed class AsNumberOrText : JsonConverter<BitRate>
    {
        public override BitRate Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.TokenType switch
            {
                JsonTokenType.String => Parse(reader.GetString()),
                JsonTokenType.Number when reader.GetDouble() is >= 0 and <= Quantities.MaxBitsPerSecond
                    and double rate =>
                    new BitRate((long)Math.Round(rate)),
                _ => null,
            } ?? throw new JsonException($"expected {Quantities.RateForm}");

        public override void Write(Utf8JsonWriter writer, BitRate value, JsonSerializerOptions options) =>
            writer.WriteNumberValue(value.BitsPerSecond);
    }
}
