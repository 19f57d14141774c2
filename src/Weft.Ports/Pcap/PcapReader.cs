using System.Buffers.Binary;
using Weft.IO;
using Weft.Model;

namespace Weft.Ports.Pcap;

/// <summary>A frame from a capture, and when it was seen, in nanoseconds since 1970.</summary>
internal readonly record struct CapturedFrame(long Time, byte[] Bytes);

/// <summary>Reads the Ethernet frames of a pcap or pcapng file, in either byte order, one at a time.</summary>
internal sealed class PcapReader : IDisposable
{
    /// <summary>The most that tcpdump and Wireshark store of a frame.</summary>
    public const int MaxFrameBytes = 256 << 10;

    public const uint MicrosecondMagic = 0xA1B2C3D4;
    public const uint EthernetLink = 1;

    /// <summary>Wireshark's own limit is about the same; blocks this large hold names or keys, not frames.</summary>
    private const int MaxBlockBytes = 16 << 20;

    private const uint NanosecondMagic = 0xA1B23C4D, ByteOrderMagic = 0x1A2B3C4D;
    private const uint SectionBlock = 0x0A0D0D0A, InterfaceBlock = 1;
    private const uint OldPacketBlock = 2, SimpleBlock = 3, PacketBlock = 6;
    private const long NanosecondsPerSecond = 1_000_000_000;

    private readonly Stream stream;
    private readonly string name;
    private readonly bool hasBlocks;
    private readonly List<Source> sources = [];
    private bool isBigEndian;
    private long position;
    private long recordStart;
    private long lastTime;

    /// <summary>Takes over the stream, which errors call <paramref name="name"/>.</summary>
    public PcapReader(Stream stream, string name)
    {
        this.stream = stream;
        this.name = name;
        byte[] start = new byte[4];
        position = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        isBigEndian = start[0] == 0xA1;
        uint magic = ReadUInt32(start);
        hasBlocks = magic == SectionBlock;
        if (hasBlocks)
        {
            ReadBlock(SectionBlock);
        }
        else if (magic is MicrosecondMagic or NanosecondMagic)
        {
            uint link = ReadUInt32(Take(20).AsSpan(16)) & 0xFFFF;
            sources.Add(new Source(link, magic == MicrosecondMagic ? 1_000_000u : (ulong)NanosecondsPerSecond, 0));
            EthernetSource(0);
        }
        else
        {
            string cause = position == 0 ? "the file is empty" : "this is not a pcap or pcapng file";
            throw new InputException($"{name}: {cause}");
        }
    }

    public static PcapReader Open(string path)
    {
        FileStream file = TextFile.Open(path);
        try
        {
            return new PcapReader(file, path);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>The frames of a file, read as they are asked for.</summary>
    public static IEnumerable<CapturedFrame> Read(string path)
    {
        using PcapReader reader = Open(path);
        while (reader.Next() is { } frame)
        {
            yield return frame;
        }
    }

    /// <summary>The next frame, or null at the end of the file.</summary>
    public CapturedFrame? Next()
    {
        while (true)
        {
            recordStart = position;
            int first = stream.ReadByte();
            if (first < 0)
            {
                return null;
            }

            position++;
            uint word = ReadUInt32([(byte)first, .. Take(3)]);
            if ((hasBlocks ? ReadBlock(word) : ReadRecord(seconds: word)) is { } frame)
            {
                return frame;
            }
        }
    }

    public void Dispose() => stream.Dispose();

    private CapturedFrame ReadRecord(uint seconds)
    {
        ReadOnlySpan<byte> header = Take(12);
        Source source = sources[0];
        long time = source.Nanoseconds((seconds * source.TicksPerSecond) + ReadUInt32(header));
        return new CapturedFrame(time, Take(FrameLength(ReadUInt32(header[4..]), available: int.MaxValue)));
    }

    private CapturedFrame? ReadBlock(uint type)
    {
        byte[] size = Take(4);
        int overhead = 12;
        if (type == SectionBlock)
        {
            byte[] order = Take(4);
            isBigEndian = order[0] == 0x1A;
            overhead += ReadUInt32(order) == ByteOrderMagic ? 4 : throw Corrupt("a section has no byte-order mark");
            sources.Clear();
        }

        uint length = ReadUInt32(size);
        int least = overhead + type switch
        {
            InterfaceBlock => 8,
            SimpleBlock => 4,
            PacketBlock or OldPacketBlock => 20,
            _ => 0,
        };
        if (length < least || length > MaxBlockBytes || length % 4 != 0)
        {
            throw Corrupt($"a block claims to be {length} bytes long");
        }

        ReadOnlySpan<byte> body = Take((int)length - overhead);
        if (ReadUInt32(Take(4)) != length)
        {
            throw Corrupt("a block's two lengths differ");
        }

        switch (type)
        {
            case InterfaceBlock:
                sources.Add(ReadSource(body));
                return null;
            case SimpleBlock:
                uint snapLength = EthernetSource(0).SnapLength;
                uint stored = snapLength == 0 ? ReadUInt32(body) : Math.Min(ReadUInt32(body), snapLength);
                return new CapturedFrame(lastTime, body.Slice(4, FrameLength(stored, body.Length - 4)).ToArray());
            case PacketBlock or OldPacketBlock:
                Source source = EthernetSource(type == PacketBlock ? ReadUInt32(body) : ReadUInt16(body));
                lastTime = source.Nanoseconds(((ulong)ReadUInt32(body[4..]) << 32) | ReadUInt32(body[8..]));
                return new CapturedFrame(
                    lastTime, body.Slice(20, FrameLength(ReadUInt32(body[12..]), body.Length - 20)).ToArray());
            default:
                return null;
        }
    }

    private Source ReadSource(ReadOnlySpan<byte> body)
    {
        const int ResolutionOption = 9;
        Source source = new(ReadUInt16(body), 1_000_000, ReadUInt32(body[4..]));
        for (int at = 8; at + 4 < body.Length; at += 4 + ((ReadUInt16(body[(at + 2)..]) + 3) & ~3))
        {
            if (ReadUInt16(body[at..]) == ResolutionOption)
            {
                source = source with
                {
                    TicksPerSecond = body[at + 4] switch
                    {
                        < 20 and byte digits => (ulong)Math.Pow(10, digits),
                        >= 0x80 and < 0xC0 and byte bits => 1ul << (bits - 0x80),
                        _ => throw Corrupt("an interface has an impossible clock"),
                    },
                };
            }
        }

        return source;
    }

    private Source EthernetSource(uint index)
    {
        Source source = index < sources.Count
            ? sources[(int)index]
            : throw Corrupt("a frame is from an unknown interface");

        // BMv2 and p4c's test runner write Ethernet frames under the link type 0.
        return source.Link is EthernetLink or 0
            ? source
            : throw new InputException(
                $"{name}: the frames are of link type {source.Link}, not Ethernet (captured on 'any'?)");
    }

    private int FrameLength(uint claimed, int available) =>
        claimed <= Math.Min(available, MaxFrameBytes)
            ? (int)claimed
            : throw Corrupt($"a frame claims to be {claimed} bytes long");

    private byte[] Take(int count)
    {
        byte[] bytes = new byte[count];
        position += count;
        return stream.ReadAtLeast(bytes, count, throwOnEndOfStream: false) == count
            ? bytes
            : throw Corrupt("the file ends in the middle of a record");
    }

    private uint ReadUInt32(ReadOnlySpan<byte> bytes) =>
        isBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private ushort ReadUInt16(ReadOnlySpan<byte> bytes) =>
        isBigEndian ? BinaryPrimitives.ReadUInt16BigEndian(bytes) : BinaryPrimitives.ReadUInt16LittleEndian(bytes);

    private InputException Corrupt(string what) => new($"{name}: at byte {recordStart}: {what}");

    /// <summary>An interface on which frames were captured.</summary>
    private sealed record Source(uint Link, ulong TicksPerSecond, uint SnapLength)
    {
        public long Nanoseconds(ulong ticks) =>
            long.CreateSaturating((UInt128)ticks * NanosecondsPerSecond / TicksPerSecond);
    }
}
