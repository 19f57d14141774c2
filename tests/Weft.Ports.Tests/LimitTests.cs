using Weft.Lab;
using Weft.Ports.Pcap;
using Weft.Ports.Tests.Hosts;
using Weft.Ports.Tests.Offloads;
using Weft.Switch;

namespace Weft.Ports.Tests;

public sealed class LimitTests
{
    [Theory]
    [InlineData(53, true)]
    [InlineData(54, false)]
    public void A_gso_packets_headers_have_a_limit_of_512_bytes(int extensionWords, bool isCut)
    {
        GsoPacket shape = new(IsIPv6: true, IsTcp: true, Options: extensionWords);

        Assert.Equal(isCut, shape.Offload.HeaderLength <= 512);
        Assert.Equal(isCut, GsoPacket.Cut(shape.Bytes(), shape.Offload) is not null);
    }

    [Theory]
    [InlineData((64 << 10) + 128, 0)]
    [InlineData((64 << 10) + 129, 1)]
    public void A_gso_packet_past_its_limit_is_counted_and_the_next_frame_passes(int length, int tooLong)
    {
        using TestNetwork network = new(2);
        network[1].Namespace.Ip("link set eth0 gso_max_size 100000");
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2);
        GsoPacket shape = new(IsIPv6: true, IsTcp: true, Payload: length - 14 - 40 - 32);

        network.Tap(1).Send(shape.Bytes(), shape.Offload);

        network.AssertPing(1, 2);
        Assert.Equal(tooLong, panel.Drops[DropReason.TooLong]);
    }

    [Fact]
    public void A_captured_frame_has_its_limit() => Limit.Holds(256 << 10, "262145 bytes long", length =>
    {
        MemoryStream file = new();
        new PcapWriter(file).Flush();
        byte[] size = BitConverter.GetBytes(length);
        file.Write([.. new byte[8], .. size, .. size, .. new byte[length]]);
        using PcapReader reader = new(new MemoryStream(file.ToArray()), "long.pcap");
        Assert.Equal(length, reader.Next()?.Bytes.Length);
    });
}
