namespace Weft.Agent.Stf;

/// <summary>What an expected packet must begin with.</summary>
/// <param name="Digits">Lower-case hexadecimal digits, and <c>*</c> for any digit. There may be an odd number.</param>
/// <param name="IsWhole">Whether the packet must end there too.</param>
internal sealed record PacketPattern(string Digits, bool IsWhole)
{
    public const char AnyDigit = '*';

    public bool Matches(ReadOnlySpan<byte> packet) => Matches(Convert.ToHexStringLower(packet));

    public bool Matches(string digits) => (IsWhole ? digits.Length == Digits.Length : digits.Length >= Digits.Length)
        && Digits.Zip(digits).All(pair => pair.First == AnyDigit || pair.First == pair.Second);
}
