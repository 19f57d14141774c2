using CsCheck;
using Weft.Packets;
using Weft.Ports.Offloads;
using Weft.Ports.Tests.Hosts;

namespace Weft.Ports.Tests.Offloads;

public sealed class ChecksumTests
{
    [Fact]
    public void The_vector_sum_is_the_plain_sum() =>
        Gen.Byte.Array[0, 300].Check(1000, bytes =>
        {
            byte[] copy = new byte[bytes.Length + 1];
            Assert.Equal(Frames.Sum(bytes), (int)InternetChecksum.Sum(bytes));
            Assert.Equal(Frames.Sum(bytes), (int)InternetChecksum.CopyAndSum(bytes, copy));
            Assert.Equal([.. bytes, 0], copy);
        });

    [Fact]
    public void The_longest_frame_of_the_largest_words_does_not_overflow()
    {
        byte[] bytes = [.. Enumerable.Repeat((byte)0xFF, Ethernet.MaxFrameBytes - 1)];
        Assert.Equal(Frames.Sum(bytes), (int)InternetChecksum.Sum(bytes));
    }

    [Fact]
    public void A_partial_checksum_is_finished() => GsoPackets.Any.Check(
        100,
        shape =>
        {
            GsoPacket whole = shape with { SegmentSize = shape.Payload };
            byte[] frame = whole.Bytes();
            Assert.True(PartialChecksum.TryFinish(frame, whole.Offload));
            Assert.Equal(whole.Segments()[0], frame);
        });

    [Fact]
    public void A_udp_checksum_of_zero_is_written_as_all_ones()
    {
        byte[] cancelling = Frames.UdpDatagram(ipv6: false, [0, 0])[6..8];
        byte[] frame = Frames.Ip(ipv6: false, Frames.Udp, Frames.UdpDatagram(ipv6: false, cancelling, partial: true));
        Assert.True(PartialChecksum.TryFinish(frame, new OffloadHeader { ChecksumStart = 34, ChecksumOffset = 6 }));
        Assert.Equal([0xFF, 0xFF], frame[40..42]);
    }

    [Fact]
    public void Sctp_gets_its_crc()
    {
        // The CRC-32C of 32 zero bytes is 0x8A9136AA, and goes on the wire low byte first.
        byte[] frame = Frames.Ip(ipv6: false, IPProtocol.Sctp, new byte[32]);
        Assert.True(PartialChecksum.TryFinish(frame, new OffloadHeader { ChecksumStart = 34, ChecksumOffset = 8 }));
        Assert.Equal([0xAA, 0x36, 0x91, 0x8A], frame[42..46]);
    }

    [Theory]
    [InlineData(59, 0)]
    [InlineData(34, 25)]
    [InlineData(65535, 65535)]
    public void A_checksum_outside_the_frame_is_refused(ushort start, ushort offset) =>
        Assert.False(
            PartialChecksum.TryFinish(
                new byte[60], new OffloadHeader { ChecksumStart = start, ChecksumOffset = offset }));
}
