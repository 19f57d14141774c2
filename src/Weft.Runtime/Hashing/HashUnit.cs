using System.Runtime.CompilerServices;

namespace Weft.Runtime.Hashing;

/// <summary>A hash algorithm at one place in a program, with the methods of a <see cref="Model.Calculation"/>.</summary>
internal sealed class HashUnit(HashFunction function, bool withPayload)
{
    /// <summary>Nearly every router has one of these, so it is summed in line, straight from the words.</summary>
    private readonly bool isHeaderChecksum = function is InternetChecksum && !withPayload;

    private byte[] bytes = [];

    public HashFunction Function { get; } = function;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Hash(out ulong result, ulong lowest, Bits data, ulong count, ReadOnlySpan<byte> payload) =>
        result = count == 0 ? lowest : lowest + (Compute(data, payload) % count);

    [Guard]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Update(Bits data, out ulong sum, ReadOnlySpan<byte> payload) => sum = Compute(data, payload);

    [Guard]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Verify(Packet packet, Bits data, ulong sum, ReadOnlySpan<byte> payload)
    {
        if (Compute(data, payload) != sum)
        {
            packet.ChecksumFailed = true;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Compute(Bits data, ReadOnlySpan<byte> payload) =>
        isHeaderChecksum ? InternetChecksum.Of(data.Words) : ComputeOverBytes(data.Words, data.ByteLength, payload);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private ulong ComputeOverBytes(ReadOnlySpan<ulong> words, int size, ReadOnlySpan<byte> payload)
    {
        payload = withPayload ? payload : default;
        if (bytes.Length < size + payload.Length)
        {
            bytes = new byte[2 * (size + payload.Length)];
        }

        BitWords.ToBytes(words, bytes.AsSpan(0, size));
        payload.CopyTo(bytes.AsSpan(size));
        return Function.Of(bytes.AsSpan(0, size + payload.Length));
    }
}
