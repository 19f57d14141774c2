using CsCheck;
using Weft.Controller.Apps.Kbr;
using Weft.Packets;

namespace Weft.Controller.Tests.Kbr;

public class KeyedPacketTests
{
    private static readonly KeyedPacket Hello = new(Addressing.ToName, 0x81B637D8, PacketKind.Message, 7)
    {
        SourceMac = 0x020000000001,
        Source = 0x50002BD8,
        From = "é",
        To = "bob",
        Body = [.. "hi"u8],
    };

    [Fact]
    public void Version_1_keeps_its_bytes()
    {
        byte[] frame = Hello.ToFrame();
        Assert.Matches(
            "^024b425201010200000000010800" + "450000230000000040fd....50002bd881b637d8" + "0502030000000007"
            + "c3a9626f626869$",
            Convert.ToHexStringLower(frame));

        // An interface pads a short frame.
        Assert.Equivalent(Hello, KeyedPacket.Parse([.. frame, .. new byte[11]]), strict: true);
    }

    [Fact]
    public void The_header_s_checksum_is_right() => Gen.UInt.Select(Gen.UInt).Check(500, keys => Assert.Equal(
        0,
        InternetChecksum.Of(InternetChecksum.Sum(
            (Hello with { Source = keys.Item1, Destination = keys.Item2 }).ToFrame().AsSpan(14, 20)))));

    [Fact]
    public void A_damaged_frame_is_refused_or_read_as_it_is() => Gen.Int[0, 48].Select(Gen.Byte).Check(2000, fault =>
    {
        byte[] frame = Hello.ToFrame();
        Assert.Null(KeyedPacket.Parse(frame.AsSpan(0, fault.Item1)));

        frame[fault.Item1] = fault.Item2;
        if (KeyedPacket.Parse(frame)?.ToFrame() is { } again)
        {
            Assert.Equal(frame[38..again.Length], again[38..]);
        }
    });

    [Fact]
    public void The_longest_packet_fits_a_tunnel()
    {
        string name = new('n', KeyedPacket.MaxNameBytes);
        KeyedPacket longest = Hello with { From = name, To = name, Body = new byte[KeyedPacket.MaxBodyBytes] };

        Assert.InRange(longest.ToFrame().Length, 0, 1514 - 4);
        Assert.Null(KeyedPacket.FaultOfName(name));
        Assert.All([name + "n", "", "a b", "\e[2J"], bad => Assert.NotNull(KeyedPacket.FaultOfName(bad)));
    }
}
