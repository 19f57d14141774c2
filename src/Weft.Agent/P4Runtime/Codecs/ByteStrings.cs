using System.Numerics;
using Google.Protobuf;
using Weft.Switch.Tables;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>P4Runtime's numbers: big-endian, taken at any length, and given back at the shortest.</summary>
internal static class ByteStrings
{
    private const int BytesShown = 20;

    /// <param name="minBytes">The length to which zeros are put in front of an unsigned value.</param>
    public static ByteString Encode(BigInteger value, bool signed = false, int minBytes = 0)
    {
        int needed = value.GetByteCount(!signed), size = Math.Max(needed, minBytes);
        Span<byte> bytes = size <= 32 ? stackalloc byte[size] : new byte[size];
        bytes[..^needed].Clear();
        value.TryWriteBytes(bytes[^needed..], out _, !signed, isBigEndian: true);
        return ByteString.CopyFrom(bytes);
    }

    public static ByteString Canonical(ByteString bytes) =>
        bytes.IsEmpty ? bytes : Encode(new BigInteger(bytes.Span, isUnsigned: true, isBigEndian: true));

    public static bool TryDecode(ByteString bytes, int width, out BigInteger value, bool signed = false)
    {
        value = new BigInteger(bytes.Span, !signed, isBigEndian: true);
        return !bytes.IsEmpty && (signed ? value.GetBitLength() < width : EntryRules.Fits(value, Math.Max(width, 0)));
    }

    /// <summary>Why <see cref="TryDecode"/> failed, to follow a colon in a message.</summary>
    public static string DescribeError(ByteString bytes, int width) => bytes.IsEmpty
        ? "the value is empty; zero is one zero byte"
        : $"0x{Convert.ToHexStringLower(bytes.Span[..Math.Min(bytes.Length, BytesShown)])}"
            + $"{(bytes.Length > BytesShown ? "..." : "")} does not fit in {width} bits";
}
