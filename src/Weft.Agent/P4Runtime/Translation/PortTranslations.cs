using System.Numerics;
using Google.Protobuf;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Model;
using Weft.Switch;
using Weft.Switch.Tables;

namespace Weft.Agent.P4Runtime.Translation;

/// <summary>Ports as strings: the name of an interface, a number in digits, or <c>CPU</c>.</summary>
/// <param name="cpuPort">As the program numbers it.</param>
internal sealed class PortNames(PortSet ports, uint? cpuPort, IReadOnlyDictionary<ByteString, BigInteger> declared)
    : ITranslation
{
    private const string Cpu = "CPU";

    /// <summary>A port reads back as it was last written, and one that never was, in the style of the last.</summary>
    private Dictionary<BigInteger, ByteString> written = [];
    private bool prefersDigits;

    public ByteString Encode(BigInteger number) =>
        written.GetValueOrDefault(number) ?? declared.FirstOrDefault(pair => pair.Value == number).Key
        ?? (!prefersDigits && NameOf(number) is { } name ? ByteString.CopyFromUtf8(name) : NameTable.DigitsOf(number));

    public BigInteger Decode(ByteString value, int width, string label)
    {
        BigInteger? digits = NameTable.NumberIn(value);
        string name = value.Length <= NameTable.MaxNameBytes ? value.ToStringUtf8() : "...";
        BigInteger? found = declared.TryGetValue(value, out BigInteger given) ? given
            : ports.All.FirstOrDefault(port => port.Name == name) is { } port ? port.Number
            : name == Cpu ? cpuPort
            : digits < PortSet.Capacity || digits == cpuPort ? digits
            : null;
        if (found is not { } number || !EntryRules.Fits(number, width))
        {
            throw RpcError.Invalid(
                $"{label}: there is no port '{name}' of {width} bits; write an interface's name, a number or {Cpu}");
        }

        (written[number], prefersDigits) = (ByteString.CopyFrom(value.Span), digits is not null);
        return number;
    }

    public void Adopt(PortNames earlier) => (written, prefersDigits) = (earlier.written, earlier.prefersDigits);

    private string? NameOf(BigInteger number) =>
        number == cpuPort ? Cpu : number < PortSet.Capacity ? ports[(int)number]?.Name : null;
}

/// <summary>Ports that are too narrow in the program for the number that P4Runtime reserves for the CPU port.</summary>
internal sealed class NarrowPorts(int cpuPort) : ITranslation
{
    /// <summary>A client that writes the switch's own number for that port reads it back.</summary>
    private bool knowsOwnNumber;

    public ByteString Encode(BigInteger number) =>
        ByteStrings.Encode(number == cpuPort && !knowsOwnNumber ? Psa.CpuPort : number);

    public BigInteger Decode(ByteString value, int width, string label)
    {
        if (ByteStrings.TryDecode(value, 32, out BigInteger number) && number == Psa.CpuPort
            && EntryRules.Fits(cpuPort, width))
        {
            knowsOwnNumber = false;
            return cpuPort;
        }

        knowsOwnNumber |= number == cpuPort;
        return ByteStrings.TryDecode(value, width, out number)
            ? number
            : throw RpcError.Invalid($"{label}: {ByteStrings.DescribeError(value, width)}");
    }
}
