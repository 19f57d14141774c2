using Weft.Ports.Pcap;
using Weft.Ports.Tests.Offloads;

namespace Weft.Ports.Tests;

public sealed class LimitTests
{
    [Theory]
    [InlineData(53, true)]
    [InlineData(54, false)]
    public void A_super_frames_headers_have_a_limit_of_512_bytes(int extensionWords, bool isCut)
    {
        SuperFrame shape = new(IsIPv6: true, IsTcp: true, Options: extensionWords);

        Assert.Equal(isCut, shape.Offload.HeaderLength <= 512);
        Assert.Equal(isCut, SuperFrame.Cut(shape.Bytes(), shape.Offload) is not null);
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
