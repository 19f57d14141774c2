using System.Buffers.Binary;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Weft.IO;
using Weft.Protocols.Amaru;

namespace Weft.Protocols.InBand;

/// <summary>A switch's place on the control network.</summary>
internal sealed record ControlAddress(IPAddress Address, int PrefixLength)
{
    /// <summary>Stands for the address of a switch that only carries the control traffic of others.</summary>
    public const string Relay = "relay";

    public uint Id => BinaryPrimitives.ReadUInt32BigEndian(Address.GetAddressBytes());

    /// <summary>Null for <see cref="Relay"/>.</summary>
    public static ControlAddress? Parse(string text) => text.Split('/') switch
    {
        [Relay] => null,
        [string host, string bits]
            when IPAddress.TryParse(host, out IPAddress? address) && address.ToString() == host
            && address.AddressFamily == AddressFamily.InterNetwork
            && int.TryParse(bits, NumberStyles.None, CultureInfo.InvariantCulture, out int length)
            && length is >= 1 and <= 31 =>
            new ControlAddress(address, length) is { IsOfHost: true } parsed
                ? parsed
                : throw new InputException($"{text} is not the address of one machine"),
        _ => throw new InputException(
            $"'{text}' is not an IPv4 address with its prefix length, such as 10.0.0.101/24, nor '{Relay}'"),
    };

    /// <summary>What a switch's id stands for.</summary>
    public static string NameOf(uint id) => new AmaruOptions(id).IsRelay
        ? Relay
        : $"{id >> 24}.{(byte)(id >> 16)}.{(byte)(id >> 8)}.{(byte)id}";

    public override string ToString() => $"{Address}/{PrefixLength}";

    private bool IsOfHost => Id >> 24 is not (0 or 127 or >= 224)
        && (PrefixLength == 31 || (Id << PrefixLength != 0 && ~Id << PrefixLength != 0));
}

/// <summary>All that a switch's in-band layer is told.</summary>
/// <param name="Address">Null for a relay.</param>
internal sealed record InBandSettings(ControlAddress? Address, AmaruOptions Amaru)
{
    public const string DefaultInterface = "amaru0";

    /// <summary>Shorter ones can be guessed from a captured frame.</summary>
    private const int LeastKeyBytes = 16;

    /// <summary>Far more than adds any strength; a longer file is the wrong one.</summary>
    private const int MostKeyBytes = 4096;

    /// <summary>Where Amaru is neither spoken nor heard.</summary>
    public ImmutableHashSet<int> HostPorts { get; init; } = [];

    /// <summary>The key is a file's text, without the white space around it.</summary>
    public static ImmutableArray<byte> ReadKey(string path)
    {
        byte[] key = Encoding.UTF8.GetBytes(TextFile.Read(path).Trim());
        return key.Length is >= LeastKeyBytes and <= MostKeyBytes ? [.. key] : throw new InputException(
            $"{path}: a key has {LeastKeyBytes} to {MostKeyBytes} characters, not {key.Length}; "
            + "'openssl rand -hex 32' makes one");
    }
}
