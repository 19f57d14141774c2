using CsCheck;
using Weft.Packets;
using Weft.Ports.Offloads;

namespace Weft.Ports.Tests.Offloads;

public sealed class JoiningTests
{
    /// <summary>What is done, to which frame, and at which byte.</summary>
    private static readonly Gen<(int, int, int)> Edits = Gen.Select(Gen.Int[0, 4], Gen.Int[0, 99], Gen.Int[0, 120]);

    [Theory]
    [InlineData(false, true, 0)]
    [InlineData(true, true, 1)]
    [InlineData(false, false, 2)]
    [InlineData(true, false, 0)]
    public void Untouched_segments_become_the_gso_packet_again(bool ipv6, bool tcp, int tags)
    {
        GsoPacket original = new(ipv6, tcp, tags);
        (byte[] bytes, OffloadHeader offload) = Assert.Single(Join(original.Segments()));
        Assert.Equal(original.Bytes(), bytes);
        Assert.Equal(original.Offload, offload);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(22)]
    [InlineData(25)]
    [InlineData(51)]
    [InlineData(500)]
    public void A_segment_with_a_changed_byte_leaves_alone(int offset)
    {
        List<byte[]> segments = new GsoPacket(IsIPv6: false, IsTcp: true, Payload: 5000).Segments();
        segments[2][offset] ^= 2;
        List<(byte[] Bytes, OffloadHeader Offload)> joined = Join(segments);
        Assert.Equal([true, false, true], joined.Select(message => message.Offload.IsGso));
        Assert.Equal(segments[2], joined[1].Bytes);
    }

    [Theory]
    [InlineData(false, 100, 10_000, 2)]
    [InlineData(true, 1000, 70_000, 2)]
    public void A_gso_packet_stays_within_what_linux_takes(bool tcp, int segmentSize, int payload, int messages) =>
        Assert.Equal(
            messages, Join(new GsoPacket(false, tcp, Payload: payload, SegmentSize: segmentSize).Segments()).Count);

    [Fact]
    public void Whatever_a_program_does_the_receiver_gets_the_same_bytes() =>
        Gen.Select(GsoPackets.Any, Gen.OneOf(Gen.Const((byte)0x19), Gen.Byte), Edits.Array[0, 3]).Check(
            500,
            sample =>
            {
                (GsoPacket shape, byte flags, (int, int, int)[] edits) = sample;
                List<byte[]> frames = (shape with { Flags = flags }).Segments();
                foreach ((int kind, int place, int offset) in edits)
                {
                    int index = place % frames.Count;
                    byte[] frame = frames[index];
                    byte[] flipped = [.. frame.Select((value, i) => i == offset ? (byte)(value ^ 1) : value)];
                    byte[] shortened = frame[..Math.Min(offset, frame.Length)];
                    byte[][][] outcomes = [[flipped], [frame, frame], [[.. frame, 0]], [shortened], [frames[^1]]];
                    frames = [.. frames[..index], .. outcomes[kind], .. frames[(index + 1)..]];
                }

                Assert.Equal(frames, Join(frames).SelectMany(message =>
                    message.Offload.IsGso ? GsoPacket.Cut(message.Bytes, message.Offload)! : [message.Bytes]));
            });

    private static List<(byte[] Bytes, OffloadHeader Offload)> Join(List<byte[]> frames)
    {
        SegmentJoiner joiner = new();
        byte[] tail = new byte[Ethernet.MaxFrameBytes];
        List<(byte[], OffloadHeader)> messages = [];
        for (int i = 0; i < frames.Count;)
        {
            byte[] bytes = [.. frames[i++]];
            bool joins = joiner.TryStart(bytes, Joining.TcpAndUdp);
            for (; joins && i < frames.Count && joiner.Add(frames[i], tail) is > 0 and int length; i++)
            {
                bytes = [.. bytes, .. tail[..length]];
            }

            messages.Add((bytes, joins ? joiner.Finish(bytes) : default));
        }

        return messages;
    }
}
