using System.Buffers.Binary;
using System.IO.Hashing;

namespace Weft.Runtime.Hashing;

/// <summary>A hash algorithm over bytes, under the name and with the results that it has in BMv2.</summary>
internal abstract class HashFunction
{
    public const string Names =
        "crc16, crc32, crcCCITT, crc8_custom, crc16_custom, crc32_custom, crc64_custom, csum16, identity, random, "
        + "round_robin, xor16, xor32, xxh64";

    public abstract ulong Of(ReadOnlySpan<byte> data);

    /// <summary>Null for a name that is not among <see cref="Names"/>.</summary>
    public static HashFunction? Create(string name, SeededRandom random) => name switch
    {
        "csum16" or "cksum16" => new Csum16(),
        "crc8_custom" => new Crc(8, new(0x07, 0, 0, false, false)),
        "crc16" or "crc16_custom" => new Crc(16, new(0x8005, 0, 0, true, true)),
        "crcCCITT" => new Crc(16, new(0x1021, 0xFFFF, 0, false, false)),
        "crc32" or "crc32_custom" => new Crc(32, new(0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, true, true)),
        "crc64_custom" => new Crc(64, new(0x1B, 0, 0, true, true)),
        "identity" => new Identity(),
        "xor16" => new Xor(2),
        "xor32" => new Xor(4),
        "xxh64" or "bmv2_hash" => new Xxh64(),
        "random" => new Sequence(random.Next),
        "round_robin" => RoundRobin(),
        _ => null,
    };

    private static Sequence RoundRobin()
    {
        ulong turn = 0;
        return new Sequence(() => turn++);
    }

    /// <summary>The first eight bytes, as a number.</summary>
    private sealed class Identity : HashFunction
    {
        public override ulong Of(ReadOnlySpan<byte> data)
        {
            Span<byte> padded = stackalloc byte[8];
            int count = Math.Min(8, data.Length);
            data[..count].CopyTo(padded[^count..]);
            return BinaryPrimitives.ReadUInt64BigEndian(padded);
        }
    }

    private sealed class Xor(int size) : HashFunction
    {
        public override ulong Of(ReadOnlySpan<byte> data)
        {
            ulong result = 0;
            for (int i = 0; i < data.Length; i++)
            {
                result ^= (ulong)data[i] << (8 * (size - 1 - (i & (size - 1))));
            }

            return result;
        }
    }

    private sealed class Xxh64 : HashFunction
    {
        public override ulong Of(ReadOnlySpan<byte> data) => XxHash64.HashToUInt64(data);
    }

    /// <summary>A sequence that does not depend on the data.</summary>
    private sealed class Sequence(Func<ulong> next) : HashFunction
    {
        public override ulong Of(ReadOnlySpan<byte> data) => next();
    }
}
