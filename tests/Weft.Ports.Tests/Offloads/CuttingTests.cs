using CsCheck;
using Weft.Packets;
using Weft.Ports.Offloads;
using Weft.Ports.Tests.Hosts;

namespace Weft.Ports.Tests.Offloads;

public sealed class CuttingTests
{
    private static readonly GsoPacket Tcp4 = new(IsIPv6: false, IsTcp: true);
    private static readonly GsoPacket Tcp6 = new(IsIPv6: true, IsTcp: true, Options: 1);

    private static readonly Gen<(int, byte)[]> Damage = Gen.Select(Gen.Int[12, 110], Gen.Byte).Array[1, 3];

    private static readonly Dictionary<string, (byte[] Frame, OffloadHeader Offload)> Malformed = new()
    {
        ["no segment size"] = (Tcp4.Bytes(), Tcp4.Offload with { SegmentSize = 0 }),
        ["an unknown kind"] = (Tcp4.Bytes(), Tcp4.Offload with { Kind = (GsoType)3 }),
        ["the other family"] = (Tcp4.Bytes(), Tcp4.Offload with { Kind = GsoType.TcpOverIPv6 }),
        ["the other protocol"] = (Tcp4.Bytes(), Tcp4.Offload with { Kind = GsoType.Udp }),
        ["a checksum past the end"] = (Tcp4.Bytes(), Tcp4.Offload with { ChecksumStart = 60_000 }),
        ["a checksum in the IP header"] = (Tcp4.Bytes(), Tcp4.Offload with { ChecksumStart = 14 }),
        ["a checksum in the wrong field"] = (Tcp4.Bytes(), Tcp4.Offload with { ChecksumOffset = 6 }),
        ["no bytes"] = ([], Tcp4.Offload),
        ["nothing but tags"] = ([.. Enumerable.Repeat<byte[]>([0x81, 0], 50).SelectMany(pair => pair)], Tcp4.Offload),
        ["not IP"] = (Changed(Tcp4, 13, 0x06), Tcp4.Offload),
        ["a short IPv4 header"] = (Changed(Tcp4, 14, 0x44), Tcp4.Offload),
        ["a wrong IP length"] = (Changed(Tcp4, 16, 0), Tcp4.Offload),
        ["a fragment"] = (Changed(Tcp4, 20, 0x20), Tcp4.Offload),
        ["a short TCP header"] = (Changed(Tcp4, 46, 0x40), Tcp4.Offload),
        ["half a TCP header"] = (Frames.Ip(ipv6: false, Frames.Tcp, new byte[10]), Tcp4.Offload),
        ["an extension past the end"] = (Changed(Tcp6 with { Payload = 100 }, 55, 0xFF), Tcp6.Offload),
        ["headers past the limit"] = ((Tcp6 with { Options = 100 }).Bytes(), (Tcp6 with { Options = 100 }).Offload),
    };

    public static TheoryData<string> Faults => [.. Malformed.Keys];

    [Fact]
    public void Segments_are_what_a_network_card_would_send() =>
        Gen.Select(GsoPackets.Any, Gen.Byte, Gen.Bool, Gen.Int[0, 2], Gen.Bool).Check(
            300,
            sample =>
            {
                (GsoPacket shape, byte flags, bool partial, int labels, bool keepsCwr) = sample;
                GsoPacket frame = shape with { Flags = flags, Labels = labels, KeepsCwr = keepsCwr };
                OffloadHeader offload =
                    frame.Offload with { Flags = partial ? OffloadHeader.NeedsChecksumFlag : default };
                Assert.Equal(frame.Segments(), GsoPacket.Cut(frame.Bytes(), offload));
            });

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_description_that_does_not_fit_is_refused(string fault) =>
        Assert.Null(GsoPacket.Cut(Malformed[fault].Frame, Malformed[fault].Offload));

    [Theory]
    [InlineData(IPProtocol.Udp)]
    [InlineData(IPProtocol.Gre)]
    [InlineData(IPProtocol.IPv6)]
    public void A_tunnel_has_its_own_lengths_and_checksums_set(byte protocol)
    {
        byte[] Wrap(byte[] inner, int index)
        {
            byte[] gre = [0x80, 0, 0x86, 0xDD, 0, 0, 0, 0, .. inner[14..]];
            Frames.Word(~Frames.Sum(gre)).CopyTo(gre, 4);
            byte[] vxlan = Frames.UdpDatagram(ipv6: false, [8, 0, 0, 0, 0, 0, 7, 0, .. inner]);
            byte[] carried = protocol switch { IPProtocol.Udp => vxlan, IPProtocol.Gre => gre, _ => inner[14..] };
            return Frames.Ip(ipv6: false, protocol, carried, index);
        }

        byte[] frame = Wrap(Tcp6.Bytes(), 0);
        int start = frame.Length - Tcp6.Bytes().Length + Tcp6.TransportStart;
        Assert.Equal(
            Tcp6.Segments().Select(Wrap), GsoPacket.Cut(frame, Tcp6.Offload with { ChecksumStart = (ushort)start }));
    }

    [Fact]
    public void A_frame_in_a_pseudowire_is_found_by_its_checksum()
    {
        static byte[] Wrap(byte[] inner) => Frames.Ethernet(0x8847, [0, 1, 1, 64, 0, 0, 0, 0, .. inner]);

        OffloadHeader offload = Tcp4.Offload with { ChecksumStart = (ushort)(Tcp4.TransportStart + 22) };
        Assert.Equal(Tcp4.Segments().Select(Wrap), GsoPacket.Cut(Wrap(Tcp4.Bytes()), offload));
    }

    [Fact]
    public void Damaged_headers_are_refused_or_cut_without_losing_payload() =>
        Gen.Select(GsoPackets.Any, Damage, Gen.Int[-40, 200], Gen.Bool).Check(
            5000,
            sample =>
            {
                (GsoPacket shape, (int, byte)[] damage, int start, bool truncate) = sample;
                byte[] frame = shape.Bytes();
                Array.ForEach(damage, change => frame[change.Item1 % frame.Length] = change.Item2);
                frame = truncate ? frame[..(damage[0].Item1 % frame.Length)] : frame;
                OffloadHeader offload = start < 0
                    ? shape.Offload
                    : shape.Offload with { ChecksumStart = (ushort)start };
                PartialChecksum.TryFinish([.. frame], offload with { ChecksumOffset = damage[0].Item2 });
                new SegmentJoiner().TryStart(frame, Joining.TcpAndUdp);
                if (GsoPacket.Cut(frame, offload) is [{ } first, _, ..] segments)
                {
                    int headers = first.Length - shape.SegmentSize;
                    Assert.Equal(frame[headers..], segments.SelectMany(segment => segment[headers..]));
                }
            });

    private static byte[] Changed(GsoPacket shape, int offset, byte value)
    {
        byte[] frame = shape.Bytes();
        frame[offset] = value;
        return frame;
    }
}
