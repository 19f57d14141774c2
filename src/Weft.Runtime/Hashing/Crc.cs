namespace Weft.Runtime.Hashing;

/// <summary>A CRC in the usual terms of the Rocksoft model.</summary>
internal readonly record struct CrcParameters(
    ulong Polynomial, ulong Initial, ulong FinalXor, bool ReflectsInput, bool ReflectsOutput);

/// <summary>Any CRC of 8 to 64 bits, a byte at a time.</summary>
internal sealed class Crc : HashFunction
{
    private readonly ulong[] table = new ulong[256];
    private CrcParameters parameters;
    private ulong initial;

    public Crc(int width, CrcParameters parameters)
    {
        Width = width;
        Configure(parameters);
    }

    public int Width { get; }

    public CrcParameters Parameters => parameters;

    /// <summary>What each byte does to the register.</summary>
    public ReadOnlySpan<ulong> Table => table;

    /// <summary>The register before the first byte.</summary>
    public ulong Start => initial;

    /// <summary>Called after the parameters were set.</summary>
    public Action? Configured { get; set; }

    // The register runs in the direction of the input, so that no byte has to be reflected: at the bottom of a word
    // for reflected input, and at the top otherwise.
    public void Configure(CrcParameters value)
    {
        parameters = value;
        ulong polynomial = Align(value.Polynomial);
        initial = Align(value.Initial);
        for (int index = 0; index < table.Length; index++)
        {
            ulong register = value.ReflectsInput ? (ulong)index : (ulong)index << 56;
            for (int bit = 0; bit < 8; bit++)
            {
                register = value.ReflectsInput
                    ? (register >> 1) ^ ((register & 1) * polynomial)
                    : (register << 1) ^ ((register >> 63) * polynomial);
            }

            table[index] = register;
        }

        Configured?.Invoke();

        ulong Align(ulong bits) => value.ReflectsInput ? Reflect(bits) : bits << (64 - Width);
    }

    public override ulong Of(ReadOnlySpan<byte> data) => Run(initial, data);

    /// <summary>The CRC of some earlier data, given by its CRC, and then this data.</summary>
    public ulong Extend(ulong earlier, ReadOnlySpan<byte> data)
    {
        ulong result = (earlier ^ parameters.FinalXor) & BitWords.Mask(Width);
        ulong register = parameters.ReflectsInput == parameters.ReflectsOutput ? result : Reflect(result);
        return Run(parameters.ReflectsInput ? register : register << (64 - Width), data);
    }

    private ulong Run(ulong register, ReadOnlySpan<byte> data)
    {
        if (parameters.ReflectsInput)
        {
            foreach (byte next in data)
            {
                register = table[(byte)register ^ next] ^ (register >> 8);
            }
        }
        else
        {
            foreach (byte next in data)
            {
                register = table[(register >> 56) ^ next] ^ (register << 8);
            }

            register >>= 64 - Width;
        }

        ulong result = parameters.ReflectsInput == parameters.ReflectsOutput ? register : Reflect(register);
        return (result ^ parameters.FinalXor) & BitWords.Mask(Width);
    }

    private ulong Reflect(ulong bits)
    {
        ulong reflected = 0;
        for (int bit = 0; bit < Width; bit++)
        {
            reflected = (reflected << 1) | ((bits >> bit) & 1);
        }

        return reflected;
    }
}
