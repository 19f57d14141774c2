using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Weft.Packets;

[JsonConverter(typeof(AsText))]
internal readonly record struct MacAddress(ulong Value)
{
    public static MacAddress? Parse(string? text) =>
        text?.Split(':') is { Length: 6 } parts
            && parts.All(part => part.Length is 1 or 2 && part.All(char.IsAsciiHexDigit))
            ? new(parts.Aggregate(0UL, (mac, part) => (mac << 8) | Convert.ToByte(part, 16)))
            : null;

    public static MacAddress Read(ReadOnlySpan<byte> bytes) =>
        new(((ulong)BinaryPrimitives.ReadUInt16BigEndian(bytes) << 32)
            | BinaryPrimitives.ReadUInt32BigEndian(bytes[2..]));

    public override string ToString()
    {
        ulong value = Value;
        return string.Join(':', Enumerable.Range(0, 6).Select(i => $"{(byte)(value >> (40 - (8 * i))):x2}"));
    }

    private sealed class AsText : JsonConverter<MacAddress>
    {
        public override MacAddress Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            Parse(reader.GetString()) ?? throw new JsonException("expected a MAC address, such as 02:00:00:00:00:01");

        public override void Write(Utf8JsonWriter writer, MacAddress value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.ToString());
    }
}
