using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Weft.Controller.Apps.Kbr;

/// <summary>
/// How names become keys. Hosts and the controller each compute these, so they are part of the wire format.
/// </summary>
internal static class Keys
{
    public const int Bits = 32;

    /// <summary>The lower half of every switch's key, and so of no end-point's.</summary>
    public const ushort SwitchMark = ushort.MaxValue;

    /// <summary>Where on the ring a name is resolved: the first 32 bits of its SHA-256.</summary>
    public static uint OfName(string name) =>
        BinaryPrimitives.ReadUInt32BigEndian(SHA256.HashData(Encoding.UTF8.GetBytes(name)));

    public static uint OfSwitch(ushort half) => OfEndPoint((uint)half << 16, SwitchMark);

    public static uint OfEndPoint(uint switchKey, ushort half) => (switchKey & 0xFFFF_0000) | half;

    public static ushort UpperHalf(uint key) => (ushort)(key >> 16);

    /// <summary>The 16 bits that a name's owner gets unless another has them.</summary>
    public static ushort HalfOf(string name) => UpperHalf(OfName(name));

    /// <summary>The name's own half, or else the next one that is free. There must be one.</summary>
    public static ushort FreeHalf(string name, Func<ushort, bool> isTaken)
    {
        ushort half = HalfOf(name);
        while (isTaken(half))
        {
            half++;
        }

        return half;
    }

    public static string Text(uint key) => $"{key >> 16:x4}:{key & 0xFFFF:x4}";

    /// <summary>Reads what <see cref="Text"/> writes.</summary>
    public static uint? Parse(string text) =>
        text is [_, _, _, _, ':', _, _, _, _] && text.Remove(4, 1) is string digits && digits.All(char.IsAsciiHexDigit)
            ? Convert.ToUInt32(digits, 16)
            : null;
}
