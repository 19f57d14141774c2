using System.Buffers.Binary;
using System.Net;
using System.Text;
using Weft.Packets;

namespace Weft.Controller.Apps.Firewall;

/// <summary>What a DNS answer over UDP says about the name that was asked for (RFC 1035).</summary>
/// <param name="Domain">In lower case; null if the message is damaged, or answers nothing.</param>
/// <param name="Addresses">Each with the shortest lifetime on the way to it, through any aliases.</param>
internal sealed record DnsAnswer(
    IPAddress Server, IPAddress Client, string? Domain, IReadOnlyList<(IPAddress Address, TimeSpan Life)> Addresses)
{
    private const int Port = 53, HeaderBytes = 12, RecordBytes = 10, Internet = 1, MaxAliases = 16;
    private const int A = 1, Cname = 5, Aaaa = 28;

    /// <summary>Bounds the work on one name, whose pointers may go round. The longest has 127 labels.</summary>
    private const int MaxSteps = 160;

    /// <summary>Null for a frame that is not UDP from port 53.</summary>
    public static DnsAnswer? Parse(ReadOnlySpan<byte> frame)
    {
        if (!IpHeader.TryFind(frame, out IpHeader ip) || ip.Protocol != IPProtocol.Udp
            || frame.Length < ip.End + UdpHeader.Bytes || Word(frame, ip.End) != Port)
        {
            return null;
        }

        (int at, int size) = ip.IsIPv6 ? (ip.Start + 8, 16) : (ip.Start + 12, 4);
        int length = Math.Clamp(Word(frame, ip.End + UdpHeader.LengthOffset), UdpHeader.Bytes, frame.Length - ip.End);
        string? domain = Read(frame.Slice(ip.End, length)[UdpHeader.Bytes..], out List<Record> records);
        return new DnsAnswer(
            new(frame.Slice(at, size)), new(frame.Slice(at + size, size)), domain, AddressesOf(domain, records));
    }

    /// <returns>The name in the question.</returns>
    private static string? Read(ReadOnlySpan<byte> message, out List<Record> records)
    {
        // An answer to a standard query with one question, and no error.
        const int Checked = 0xF80F, Wanted = 0x8000;
        (records, int at) = ([], HeaderBytes);
        if (message.Length < HeaderBytes || (Word(message, 2) & Checked) != Wanted || Word(message, 4) != 1
            || ReadName(message, ref at) is not { } asked)
        {
            return null;
        }

        at += 4;
        for (int left = Word(message, 6); left > 0; left--)
        {
            if (ReadName(message, ref at) is not { } owner || message.Length < at + RecordBytes
                || message.Length < at + RecordBytes + Word(message, at + 8))
            {
                return null;
            }

            // A lifetime with its top bit set counts as 0 (RFC 2181).
            TimeSpan life = TimeSpan.FromSeconds(Math.Max(0, BinaryPrimitives.ReadInt32BigEndian(message[(at + 4)..])));
            (int type, int size, int data) = (Word(message, at), Word(message, at + 8), at + RecordBytes);
            bool isInternet = Word(message, at + 2) == Internet;
            at = data + size;
            if (isInternet && (type, size) is (A, 4) or (Aaaa, 16))
            {
                records.Add(new Record(owner, life, Address: new IPAddress(message.Slice(data, size))));
            }
            else if (isInternet && type == Cname)
            {
                records.Add(new Record(owner, life, Alias: ReadName(message, ref data)));
            }
        }

        return asked;
    }

    /// <summary>Records about other names do not count, whatever the server meant by them.</summary>
    private static List<(IPAddress, TimeSpan)> AddressesOf(string? name, List<Record> records)
    {
        TimeSpan longest = TimeSpan.MaxValue;
        for (int step = 0; step < MaxAliases
            && records.Find(each => each.Owner == name && each.Alias is not null) is { } alias; step++)
        {
            (name, longest) = (alias.Alias, Shorter(alias.Life, longest));
        }

        return [.. records.Where(each => each.Owner == name && each.Address is not null)
            .Select(each => (each.Address!, Shorter(each.Life, longest)))];

        static TimeSpan Shorter(TimeSpan one, TimeSpan other) => one < other ? one : other;
    }

    /// <param name="next">Moves to just after the name, as it is written there.</param>
    private static string? ReadName(ReadOnlySpan<byte> message, ref int next)
    {
        const int Pointer = 0xC0;
        List<string> labels = [];
        int? end = null;
        for (int at = next, step = 0; at < message.Length && step < MaxSteps; step++)
        {
            int length = message[at];
            if (length == 0)
            {
                next = end ?? at + 1;
                return string.Join('.', labels).ToLowerInvariant();
            }

            if (length >= Pointer && at + 1 < message.Length)
            {
                (end, at) = (end ?? at + 2, Word(message, at) - (Pointer << 8));
                continue;
            }

            string label = at + length < message.Length ? Encoding.Latin1.GetString(message.Slice(at + 1, length)) : "";
            if (!DomainPattern.IsLabel(label))
            {
                break;
            }

            labels.Add(label);
            at += 1 + length;
        }

        return null;
    }

    private static int Word(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadUInt16BigEndian(bytes[at..]);

    private sealed record Record(string Owner, TimeSpan Life, IPAddress? Address = null, string? Alias = null);
}
