using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Weft.IO;
using Weft.Packets;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Weft.Lab.Diagnosis;

/// <summary>Whether a frame that arrives on some port is wanted.</summary>
internal delegate bool FrameTest(int port, ReadOnlySpan<byte> frame);

/// <summary>Reads the common part of tcpdump's language, such as <c>tcp port 80 and not host h3</c>.</summary>
internal sealed partial class FrameFilter
{
    private const int MaxWords = 200;

    private const string Terms = "arp, ip, ip6, icmp, icmp6, tcp, udp, vlan, [src|dst] host, net or port, "
        + "ether [src|dst|host], ether proto, and inport";

    private readonly Queue<string> words;
    private readonly Func<string, IPAddress?> findHost;

    private FrameFilter(string text, Func<string, IPAddress?> findHost) =>
        (words, this.findHost) = (new(Word().Matches(text).Select(word => word.Value)), findHost);

    [Flags]
    private enum Side { Source = 1, Destination = 2, Either = Source | Destination }

    /// <param name="findHost">The address of a host's name, or null.</param>
    /// <exception cref="InputException">The text is no filter.</exception>
    public static FrameTest Parse(string text, Func<string, IPAddress?> findHost)
    {
        FrameFilter filter = new(text, findHost);
        FrameTest test = filter.words.Count > MaxWords
            ? throw new InputException($"--filter: it has more than the limit of {MaxWords} words")
            : filter.words.Count == 0 ? static (_, _) => true : filter.ReadSequence();
        return filter.words.TryPeek(out string? extra) ? throw Expected("'and' or 'or'", extra) : test;
    }

    [GeneratedRegex(@"&&|\|\||[()!]|[^\s()!&|]+|\S")]
    private static partial Regex Word();

    private static InputException Expected(string what, string? found) =>
        new($"--filter: expected {what}, but {(found is null ? "it ends" : $"found '{found}'")}");

    private static FrameTest OfType(int type) => (_, frame) => Ethernet.PayloadOf(frame).Type == type;

    private static FrameTest Both(FrameTest one, FrameTest other) =>
        (port, frame) => one(port, frame) && other(port, frame);

    /// <summary>Tests the source, the destination, or either, which lie one after the other.</summary>
    private static bool Has(Side side, ReadOnlySpan<byte> pair, int bytes, Func<ReadOnlySpan<byte>, bool> test) =>
        pair.Length >= 2 * bytes
        && (((side & Side.Source) != 0 && test(pair[..bytes]))
            || ((side & Side.Destination) != 0 && test(pair.Slice(bytes, bytes))));

    private static FrameTest OfNetwork(Side side, IPNetwork network)
    {
        Func<ReadOnlySpan<byte>, bool> contains = address => network.Contains(new IPAddress(address));
        return (_, frame) => Ethernet.PayloadOf(frame) switch
        {
            (EtherType.IPv4, int at) when frame.Length >= at + 20 => Has(side, frame[(at + 12)..], 4, contains),
            (EtherType.IPv6, int at) when frame.Length >= at + 40 => Has(side, frame[(at + 8)..], 16, contains),
            (EtherType.Arp, int at) when frame.Length >= at + 28 =>
                Has(side, [.. frame.Slice(at + 14, 4), .. frame.Slice(at + 24, 4)], 4, contains),
            _ => false,
        };
    }

    private bool Take(params string[] choices) =>
        words.TryPeek(out string? word) && choices.Contains(word) && words.TryDequeue(out _);

    private string? Next() => words.TryDequeue(out string? word) ? word : null;

    /// <summary>As in tcpdump, 'and' and 'or' bind equally, from the left.</summary>
    private FrameTest ReadSequence()
    {
        FrameTest test = ReadTerm();
        for (bool isAnd; (isAnd = Take("and", "&&")) || Take("or", "||");)
        {
            (FrameTest left, FrameTest right) = (test, ReadTerm());
            test = isAnd ? Both(left, right) : (port, frame) => left(port, frame) || right(port, frame);
        }

        return test;
    }

    private FrameTest ReadTerm()
    {
        if (words.TryPeek(out string? first) && first is "src" or "dst" or "host" or "net" or "port")
        {
            return ReadAddress();
        }

        switch (Next())
        {
            case "not" or "!":
                FrameTest negated = ReadTerm();
                return (port, frame) => !negated(port, frame);
            case "(":
                FrameTest inner = ReadSequence();
                return Take(")") ? inner : throw Expected("')'", Next());
            case "inport":
                int wanted = ReadNumber();
                return (port, _) => port == wanted;
            case "ether":
                return Take("proto") ? OfType(ReadNumber()) : ReadMac();
            case "vlan":
                return static (_, frame) => EtherType.IsVlan(Ethernet.TypeOf(frame));
            case var word:
                FrameTest protocol = word switch
                {
                    "arp" => OfType(EtherType.Arp),
                    "ip" => OfType(EtherType.IPv4),
                    "ip6" => OfType(EtherType.IPv6),
                    "icmp" => Carrying(IPProtocol.Icmp),
                    "icmp6" => Carrying(IPProtocol.Icmp6),
                    "tcp" => Carrying(IPProtocol.Tcp),
                    "udp" => Carrying(IPProtocol.Udp),
                    _ => throw Expected($"one of {Terms}", word),
                };
                return words.TryPeek(out string? next) && next is "src" or "dst" or "host" or "net" or "port"
                    ? Both(protocol, ReadAddress())
                    : protocol;
        }

        static FrameTest Carrying(byte number) =>
            (_, frame) => IpHeader.TryFind(frame, out IpHeader ip) && ip.Protocol == number;
    }

    private Side ReadSide() => Take("src") ? Side.Source : Take("dst") ? Side.Destination : Side.Either;

    private FrameTest ReadAddress()
    {
        Side side = ReadSide();
        if (Take("port"))
        {
            int number = ReadNumber();
            Func<ReadOnlySpan<byte>, bool> isIt = bytes => ReadUInt16BigEndian(bytes) == number;
            return (_, frame) => IpHeader.TryFind(frame, out IpHeader ip)
                && ip.Protocol is IPProtocol.Tcp or IPProtocol.Udp or IPProtocol.Sctp
                && Has(side, frame[ip.End..], sizeof(ushort), isIt);
        }

        Take("host", "net");
        string? word = Next();
        IPAddress? address = word is null ? null : findHost(word) ?? Addresses.ParseIp(word)
            ?? (word.AsSpan().Contains(':') && IPAddress.TryParse(word, out IPAddress? v6) ? v6 : null);
        return address is not null ? OfNetwork(side, new(address, 8 * address.GetAddressBytes().Length))
            : IPNetwork.TryParse(word, out IPNetwork network) ? OfNetwork(side, network)
            : throw Expected("a host's name, an IP address or a prefix", word);
    }

    private FrameTest ReadMac()
    {
        Side side = ReadSide();
        Take("host");
        string? word = Next();
        MacAddress mac = MacAddress.Parse(word) ?? throw Expected("a MAC address", word);
        return (_, frame) => frame.Length >= Ethernet.HeaderBytes
            && (((side & Side.Destination) != 0 && MacAddress.Read(frame) == mac)
                || ((side & Side.Source) != 0 && MacAddress.Read(frame[Ethernet.SourceOffset..]) == mac));
    }

    private int ReadNumber()
    {
        string? word = Next();
        (string? digits, NumberStyles style) =
            word is ['0', 'x', .. string hex] ? (hex, NumberStyles.AllowHexSpecifier) : (word, NumberStyles.None);
        return ushort.TryParse(digits, style, CultureInfo.InvariantCulture, out ushort number)
            ? number
            : throw Expected("a number up to 65535", word);
    }
}
