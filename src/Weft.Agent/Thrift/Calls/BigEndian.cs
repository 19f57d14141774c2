using System.Numerics;

namespace Weft.Agent.Thrift.Calls;

/// <summary>Unsigned values as the strings of bytes that Thrift carries.</summary>
internal static class BigEndian
{
    public static BigInteger Value(ReadOnlySpan<byte> bytes) => new(bytes, isUnsigned: true, isBigEndian: true);

    /// <summary>As few bytes as hold the value, and at least one.</summary>
    public static byte[] Bytes(BigInteger value) => value.ToByteArray(isUnsigned: true, isBigEndian: true);

    /// <summary>The whole bytes that hold a width, which the value must fit.</summary>
    public static byte[] Bytes(BigInteger value, int width)
    {
        byte[] bytes = new byte[(width + 7) / 8];
        if (!value.IsZero)
        {
            Span<byte> low = bytes.AsSpan(bytes.Length - value.GetByteCount(isUnsigned: true));
            value.TryWriteBytes(low, out _, isUnsigned: true, isBigEndian: true);
        }

        return bytes;
    }
}
