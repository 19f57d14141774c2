using System.Runtime.CompilerServices;

namespace Weft.Runtime.Hashing;

/// <summary>
/// A hash algorithm at one place in a program, with the methods of a <see cref="Model.Calculation"/>.
/// </summary>
internal sealed class HashUnit(HashFunction function, bool withPayload)
{
    private byte[] bytes = [];

    public HashFunction Function { get; } = function;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Hash(out ulong result, ulong lowest, Bits data, ulong count, ReadOnlySpan<byte> payload) =>
        result = count == 0 ? lowest : lowest + (Compute(data, payload) % count);

    [Guard]
    public void Update(Bits data, out ulong sum, ReadOnlySpan<byte> payload) => sum = Compute(data, payload);

    [Guard]
    public void Verify(Packet packet, Bits data, ulong sum, ReadOnlySpan<byte> payload) =>
        packet.ChecksumFailed |= Compute(data, payload) != sum;

    /// <summary>Only a CRC can go on from its result; any other function leaves the sum as it is.</summary>
    public void Extend(ref ulong sum, Bits data) => sum = (Function as Crc)?.Extend(sum, BytesOf(data, default)) ?? sum;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public ulong Compute(Bits data, ReadOnlySpan<byte> payload) => Function.Of(BytesOf(data, payload));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> BytesOf(Bits data, ReadOnlySpan<byte> payload)
    {
        payload = withPayload ? payload : default;
        int size = data.ByteLength + payload.Length;
        if (bytes.Length < size)
        {
            bytes = new byte[2 * size];
        }

        data.CopyTo(bytes);
        payload.CopyTo(bytes.AsSpan(data.ByteLength));
        return bytes.AsSpan(0, size);
    }
}
