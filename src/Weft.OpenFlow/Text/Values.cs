using System.Buffers.Binary;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Weft.IO;
using Weft.Model;
using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Wire;
using Weft.Packets;

namespace Weft.OpenFlow.Text;

/// <summary>Reads numbers, addresses and ports as ovs-ofctl writes them.</summary>
internal static class Values
{
    public static ulong Number(Clause clause, int bits) => Number(clause.Name, clause.Value, bits);

    public static ulong Number(string name, string text, int bits)
    {
        bool isHex = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase);
        NumberStyles style = isHex ? NumberStyles.AllowHexSpecifier : NumberStyles.None;
        ulong most = ulong.MaxValue >> (64 - bits);
        return ulong.TryParse(text.AsSpan(isHex ? 2 : 0), style, CultureInfo.InvariantCulture, out ulong number)
            && number <= most
            ? number
            : throw new InputException($"{name} takes a number from 0 to {most}, not '{text}'");
    }

    /// <summary>Null if the word is not the name of a reserved port.</summary>
    public static uint? ReservedPort(string word) => word.ToLowerInvariant() switch
    {
        "in_port" => Reserved.InPort,
        "normal" => Reserved.NormalPort,
        "flood" => Reserved.FloodPort,
        "all" => Reserved.AllPorts,
        "controller" => Reserved.ControllerPort,
        _ => null,
    };

    public static uint Port(Clause clause) => ReservedPort(clause.Value) ?? (uint)Number(clause, 32);

    /// <summary>VALUE, VALUE/MASK, or for an IP address VALUE/LENGTH.</summary>
    public static (UInt128 Value, UInt128 Mask) Masked(FieldFormat format, string name, string text)
    {
        string[] parts = text.Split('/', 2);
        UInt128 mask = parts.Length == 1 ? format.Ones
            : IsIPAddress(format) && parts[1].All(char.IsAsciiDigit) ? Prefix(format, parts[1])
            : Of(format, name, parts[1]);
        return (Of(format, name, parts[0]) & mask, mask);
    }

    public static UInt128 Of(FieldFormat format, string name, string text) =>
        format.Field is MatchField.InPort or MatchField.InPhyPort ? Port(new Clause(name, text))
        : format.Size == 6 ? MacAddress(name, text)
        : IsIPAddress(format) ? IPAddressOf(format, name, text)
        : Number(name, text, format.Bits);

    private static bool IsIPAddress(FieldFormat format) =>
        format.Bits == 128 || (format.Bits == 32 && format.Word == FlowKey.Network);

    private static UInt128 Prefix(FieldFormat format, string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int length) && length <= format.Bits
            ? (length == 0 ? 0 : (format.Ones << (format.Bits - length)) & format.Ones)
            : throw new InputException($"a prefix is at most {format.Bits} bits long, not '{text}'");

    private static ulong MacAddress(string name, string text) =>
        text.Split(':') is { Length: 6 } parts
        && parts.All(part => part.Length is 1 or 2 && part.All(char.IsAsciiHexDigit))
            ? parts.Aggregate(0UL, (all, part) => (all << 8) | Convert.ToByte(part, 16))
            : throw new InputException($"{name} takes a MAC address, not '{text}'");

    private static UInt128 IPAddressOf(FieldFormat format, string name, string text)
    {
        bool isIPv4 = format.Bits == 32;
        if (!IPAddress.TryParse(text, out IPAddress? address)
            || (isIPv4 && address.ToString() != text)
            || isIPv4 != (address.AddressFamily == AddressFamily.InterNetwork))
        {
            throw new InputException($"{name} takes an {(isIPv4 ? "IPv4" : "IPv6")} address, not '{text}'");
        }

        byte[] bytes = address.GetAddressBytes();
        return isIPv4 ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt128BigEndian(bytes);
    }
}
