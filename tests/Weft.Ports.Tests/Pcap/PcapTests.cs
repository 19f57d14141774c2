using CsCheck;
using Weft.IO;
using Weft.Ports.Pcap;
using Weft.Ports.Tests.Hosts;

namespace Weft.Ports.Tests.Pcap;

public sealed class PcapTests
{
    private const string LittleHeader = "d4c3b2a1 02000400 00000000 00000000 ffff0000 01000000 ";
    private const string LittleSection = "0a0d0d0a 1c000000 4d3c2b1a 01000000 ffffffffffffffff 1c000000 ";
    private const string LittleInterface = "01000000 14000000 01000000 00000000 14000000 ";
    private const string LittlePacket =
        "06000000 24000000 00000000 00000000 43420f00 03000000 03000000 aabbcc00 24000000 ";

    [Theory]
    [InlineData(LittleHeader + "01000000 03000000 03000000 3c000000 aabbcc", 1_000_003_000)]
    [InlineData(
        "a1b23c4d 00020004 00000000 00000000 0000ffff 00000001 00000001 00000003 00000003 00000003 aabbcc",
        1_000_000_003)]
    [InlineData(LittleSection + LittleInterface + LittlePacket, 1_000_003_000)]
    [InlineData(
        LittleSection + "ad0b0000 10000000 01020304 10000000 " +
        LittleInterface + "03000000 14000000 03000000 aabbcc00 14000000", 0)]
    [InlineData(
        "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c " +
        "00000001 00000028 00010000 00000000 00020003 65746800 00090001 09000000 00000000 00000028 " +
        "00000006 00000024 00000000 00000001 00000005 00000003 00000003 aabbcc00 00000024",
        0x1_0000_0005)]
    public void Every_format_gives_the_frame_and_its_time(string hex, long time)
    {
        CapturedFrame frame = Assert.Single(Read(Bytes(hex)));
        Assert.Equal([0xAA, 0xBB, 0xCC], frame.Bytes);
        Assert.Equal(time, frame.Time);
    }

    [Theory]
    [InlineData("", "the file is empty")]
    [InlineData("68656c6c6f", "this is not a pcap or pcapng file")]
    [InlineData("d4c3b2a1 0200", "at byte 0: the file ends in the middle of a record")]
    [InlineData(
        "d4c3b2a1 02000400 00000000 00000000 ffff0000 71000000", "the frames are of link type 113, not Ethernet")]
    [InlineData(
        LittleHeader + "00000000 00000000 ffffffff ffffffff", "at byte 24: a frame claims to be 4294967295 bytes long")]
    [InlineData(
        LittleHeader + "00000000 00000000 03000000 03000000 aa", "at byte 24: the file ends in the middle of a record")]
    [InlineData(LittleSection + LittlePacket, "at byte 28: a frame is from an unknown interface")]
    [InlineData(LittleSection + "06000000 0c000000 0c000000", "at byte 28: a block claims to be 12 bytes long")]
    [InlineData(LittleSection + "ad0b0000 0c000000 10000000", "at byte 28: a block's two lengths differ")]
    public void A_wrong_file_is_refused_with_place_and_cause(string hex, string cause) =>
        Assert.StartsWith($"x.pcap: {cause}", Assert.Throws<InputException>(() => Read(Bytes(hex))).Message);

    [Fact]
    public void A_damaged_file_is_read_or_refused_and_nothing_else() =>
        Gen.Select(Gen.Bool, Gen.Select(Gen.Int[0, 200], Gen.Byte).Array[1, 4]).Check(
            2000,
            sample =>
            {
                (bool blocks, (int, byte)[] damage) = sample;
                byte[] file = blocks
                    ? Bytes(LittleSection + LittleInterface + LittlePacket)
                    : Write([(1, [1, 2, 3]), (2, [4])]);
                Array.ForEach(damage, change => file[change.Item1 % file.Length] = change.Item2);
                Assert.True(Record.Exception(() => Read(file)) is null or InputException);
            });

    [Fact]
    public void What_is_written_is_read_back() =>
        Gen.Select(Gen.Long[0, 1L << 51].Select(time => time * 1000), Gen.Byte.Array[0, 100]).Array[0, 5].Check(
            100,
            frames => Assert.Equal(
                frames.Select(frame => (frame.Item1, Convert.ToHexString(frame.Item2))),
                Read(Write(frames)).Select(frame => (frame.Time, Convert.ToHexString(frame.Bytes)))));

    [Fact]
    public void Ports_that_are_files_play_in_order_of_time_after_the_delay()
    {
        using ScratchFolder folder = new();
        File.WriteAllBytes(folder.PathOf("a_in.pcap"), Write([(1000, Frames.Numbered(1)), (4000, Frames.Numbered(4))]));
        File.WriteAllBytes(
            folder.PathOf("b_in.pcap"), [.. Write([(2000, Frames.Numbered(2)), (3000, Frames.Numbered(3))]), 0]);
        List<string> notices = [];
        PatchPanel panel = new() { Route = _ => 2 };
        using PacketLoop loop = new() { ReplayDelay = TimeSpan.FromMilliseconds(50), Notice = notices.Add };
        loop.Attach(panel);
        loop.AddPort(panel, 1, folder.PathOf("a"));
        loop.AddPort(panel, 2, folder.PathOf("b"));
        Assert.EndsWith(
            "c_in.pcap: no such file",
            Assert.Throws<InputException>(() => loop.AddPort(panel, 3, folder.PathOf("c"))).Message);
        DateTime started = DateTime.UtcNow;
        using (new LoopThread(loop))
        {
            Eventually.True(() => panel.Received.Count == 4);
        }

        CapturedFrame[] played = [.. PcapReader.Read(folder.PathOf("b_out.pcap"))];
        Assert.Equal([1, 2, 3, 4], played.Select(frame => Frames.NumberOf(frame.Bytes)));
        Assert.InRange(DateTime.UnixEpoch.AddTicks(played[0].Time / 100), started.AddMilliseconds(49), DateTime.UtcNow);
        Assert.Empty(PcapReader.Read(folder.PathOf("a_out.pcap")));
        Assert.Contains("b_in.pcap: at byte 176: the file ends", Assert.Single(notices));
    }

    [Fact]
    public void No_frame_of_a_file_is_played_before_the_delay_has_passed()
    {
        const long Start = 7, Due = Start + 50_000_000;
        using ScratchFolder folder = new();
        File.WriteAllBytes(folder.PathOf("a_in.pcap"), Write([(1000, Frames.Numbered(1))]));
        PatchPanel panel = new();
        using FileDriver driver = new(TimeSpan.FromMilliseconds(50), _ => { });
        driver.Add(new AttachedDevice(panel), 1, folder.PathOf("a"));

        Assert.False(driver.Receive(Start));
        Assert.Equal(Due, driver.Deadline);
        Assert.False(driver.Receive(Due - 1));
        Assert.Empty(panel.Received);
        Assert.True(driver.Receive(Due));
        Assert.Single(panel.Received);
    }

    [Fact]
    public void A_capture_that_cannot_be_written_is_refused_at_once()
    {
        using ScratchFolder folder = new();
        string path = folder.PathOf("missing/x.pcap");
        Assert.Equal(
            $"{path}: cannot write the capture: no such folder",
            Assert.Throws<InputException>(() => new Capture(path, _ => { })).Message);
    }

    private static byte[] Bytes(string hex) => Convert.FromHexString(hex.Replace(" ", ""));

    private static byte[] Write((long Time, byte[] Bytes)[] frames)
    {
        MemoryStream file = new();
        using PcapWriter writer = new(file);
        Array.ForEach(frames, frame => writer.Write(frame.Time, frame.Bytes));
        return file.ToArray();
    }

    private static List<CapturedFrame> Read(byte[] file)
    {
        using PcapReader reader = new(new MemoryStream(file), "x.pcap");
        List<CapturedFrame> frames = [];
        while (reader.Next() is { } frame)
        {
            frames.Add(frame);
        }

        return frames;
    }
}
