using System.Runtime.CompilerServices;
using Weft.Packets;

namespace Weft.Runtime.Hashing;

/// <summary>The checksum of IP, TCP and UDP, as a program's hash algorithm.</summary>
internal sealed class Csum16 : HashFunction
{
    /// <summary>What one pass can sum.</summary>
    private const int ChunkBytes = 64 << 10;

    /// <summary>For generated code, which has summed the words itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Finish(ulong sum) => InternetChecksum.Of(sum);

    public override ulong Of(ReadOnlySpan<byte> data)
    {
        ulong sum = 0;
        for (; data.Length > ChunkBytes; data = data[ChunkBytes..])
        {
            sum += InternetChecksum.Sum(data[..ChunkBytes]);
        }

        return Finish(sum + InternetChecksum.Sum(data));
    }
}
