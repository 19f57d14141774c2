using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Packets;

namespace Weft.Bpf.Offloads;

/// <summary>
/// Lets a TCP GSO packet pass whole. The program runs on the headers of each segment, as cutting would make them, and
/// what it sends must be what cutting one packet would give. If the first run used neither identifier nor sequence
/// number, and changed no register or meter, all full segments must fare alike, and one run stands for them.
/// </summary>
internal sealed class Segments(PacketWriter packet)
{
    /// <summary>64 KiB in segments of 256 bytes.</summary>
    public const int MaxRuns = 256;

    private const int FinAndPsh = 0x09, Cwr = 0x80, FragmentBits = 0x3FFF;
    private const int IdOffset = 4, ChecksumOffset = 10;

    /// <summary>A tagged Ethernet header, IPv6, and TCP with all options.</summary>
    private const int MaxHeaderBytes = 120;

    /// <summary>The output up to the end of the IP header. What follows is known to be unchanged.</summary>
    private const int ComparedWords = 8;

    private readonly CodeWriter code = packet.Code;
    private readonly InputFrame input = packet.Input;
    private readonly Cell headerBytes = packet.Code.NewVariable(), count = packet.Code.NewVariable();
    private readonly Cell index = packet.Code.NewVariable(), firstId = packet.Code.NewVariable();
    private readonly Cell firstSequence = packet.Code.NewVariable(), flags = packet.Code.NewVariable();
    private readonly Cell[] firstResult =
        [.. Enumerable.Range(0, ComparedWords + 2).Select(_ => packet.Code.NewVariable())];

    /// <summary>The payload of a full segment; 0 for a plain frame.</summary>
    public Cell Size { get; } = packet.Code.NewVariable();

    private Word IsLast => (index + 1).Is(count);

    public void Begin()
    {
        code.Set(Size, SkBuff.gso_size);
        code.Set(packet.Weight, 1);
        code.Set(packet.Length, Scratch.Length);
        code.If(Size, () =>
        {
            (Bytes ip, Bytes tcp) = (input.Ip, Bytes.Input(input.Transport));
            packet.HandUpIf(Cell.InHeap(Scratch.Interface, InterfaceRecord.Merges), Cause.Merged);
            code.Set(headerBytes, input.Transport + ((tcp[TcpHeader.DataOffsetOffset] >> 4) * 4));
            code.Set(flags, tcp[TcpHeader.FlagsOffset]);
            Word isWhole = Word.If(
                input.IsIPv4,
                ip[0].Is(0x45) & (input.Network + ip[2, 2]).Is(Scratch.Length) & !(ip[6, 2] & FragmentBits),
                (input.Transport + ip[4, 2]).Is(Scratch.Length));
            packet.HandUpIf(
                !input.Transport | input.Protocol.IsNot(IPProtocol.Tcp) | !isWhole | (flags & Cwr).IsNot(0)
                    | (headerBytes < input.Transport + TcpHeader.Bytes) | (headerBytes >= Scratch.Length),
                Cause.UnusualGso);
            code.Set(count, (Scratch.Length - headerBytes + Size - 1) / Size);
            code.Set(index, 0);
            code.Set(firstId, ip[IdOffset, 2]);
            code.Set(firstSequence, tcp[TcpHeader.SequenceOffset, 4]);
        });
    }

    /// <summary>Makes the next segment the input.</summary>
    public void Cut() => code.If(Size, () =>
    {
        code.Set(packet.Length, Word.If(IsLast, Scratch.Length - (index * Size), headerBytes + Size));
        Stamp(Bytes.Input, packet.Length, index, Word.If(IsLast, flags, flags & ~FinAndPsh));
        Bytes.Frame(Scratch.Start).CopyFrom(code, Bytes.Input(), 0, MaxHeaderBytes);
    });

    /// <summary>
    /// After a run. Leaves the headers of the whole packet in the frame, and jumps after the last segment.
    /// </summary>
    public void Join(Word isDropped, Target done)
    {
        (Target differs, Target alike) = (code.NewTarget(), code.NewTarget());
        code.GotoIf(
            (packet.Reads.Reach(packet.Cursor) > headerBytes)
                | packet.Reads.HasUsed(input.Transport + TcpHeader.ChecksumOffset),
            differs);
        code.If(!isDropped, () =>
        {
            input.RequireIntact(packet.Output, packet.Cursor, differs);
            Bytes ip = Bytes.Frame(code.Let(Scratch.Start + input.Network));
            code.If(input.IsIPv4, () => code.GotoIf(
                ip[IdOffset, 2].IsNot(input.Ip[IdOffset, 2]) | ip[ChecksumOffset, 2].IsNot(ChecksumOf(ip)), differs));
            Stamp(offset => Bytes.Frame(Scratch.Start + offset), Scratch.Length, 0, flags);
        });

        Word[] result =
        [
            Scratch.Egress,
            .. Enumerable.Range(0, ComparedWords).Select(word => (Word)Bytes.Frame(packet.Output).Raw(8 * word))
                .Append(packet.Output).Select(word => Word.If(isDropped, 0, word)),
        ];
        code.If(!index, () => firstResult.Zip(result).ToList().ForEach(pair => code.Set(pair.First, pair.Second)));
        code.GotoIf(Word.All(firstResult.Zip(result, (first, now) => first.Is(now))), alike);
        code.Mark(differs);
        packet.HandUp(Cause.SegmentsDiffer);

        code.Mark(alike);
        code.GotoIf(IsLast, done);
        code.Add(index, packet.Weight);
        Word varies = packet.Journal.HasChangedState.IsNot(0)
            | packet.Reads.HasUsed(input.Transport + TcpHeader.SequenceOffset, 0b11)
            | (input.IsIPv4 & packet.Reads.HasUsed(input.Network + IdOffset, 0b1001));
        code.Set(packet.Weight, Word.If(index.Is(1) & (count > 2) & !varies, count - 2, 1));
    }

    private Word ChecksumOf(Bytes ip) => Bytes.Fold(code, ip.Sum(0, 2) + ip[8, 2] + ip.Sum(12, 2)) ^ ushort.MaxValue;

    /// <summary>Writes what Linux writes when it cuts, but for TCP's checksum.</summary>
    private void Stamp(Func<Word, Bytes> at, Word length, Word segment, Word tcpFlags)
    {
        (Bytes ip, Bytes tcp) = (at(input.Network), at(input.Transport));
        code.If(
            input.IsIPv4,
            () =>
            {
                ip.Put(code, 2, 2, length - input.Network);
                ip.Put(code, IdOffset, 2, firstId + segment);
                ip.Put(code, ChecksumOffset, 2, ChecksumOf(ip));
            },
            () => ip.Put(code, 4, 2, length - input.Transport));
        tcp.Put(code, TcpHeader.SequenceOffset, 4, firstSequence + (Size * segment));
        tcp.Put(code, TcpHeader.FlagsOffset, 1, tcpFlags);
    }
}
