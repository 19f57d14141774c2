namespace Weft.IO;

/// <summary>Reads a frame that is written in hex, as people paste it from other tools.</summary>
internal static class HexFrame
{
    /// <summary>Spaces, ':', '_' and '-' may stand between the digits, and "0x" before each group.</summary>
    /// <exception cref="InputException">With the digit that is wrong.</exception>
    public static byte[] Parse(params IEnumerable<string> words)
    {
        string digits = string.Concat(words.SelectMany(word => word.Split([' ', '\t', '\r', '\n', ':', '_', '-']))
            .Select(word => word is ['0', 'x' or 'X', ..] ? word[2..] : word));
        int valid = digits.TakeWhile(char.IsAsciiHexDigit).Count();
        if (valid < digits.Length)
        {
            throw new InputException($"the frame's digit {valid + 1} is '{digits[valid]}', which is not a hex digit");
        }

        return digits.Length % 2 == 0
            ? Convert.FromHexString(digits)
            : throw new InputException($"the frame has {digits.Length} hex digits, and each byte takes two");
    }
}
