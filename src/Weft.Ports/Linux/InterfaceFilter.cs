namespace Weft.Ports.Linux;

/// <summary>struct sock_filter: one instruction of classic BPF. The jumps count instructions to skip.</summary>
internal readonly record struct SockFilter(ushort code, byte jt, byte jf, int k);

/// <summary>Writes socket filters that pass frames by the interface they came from, or by how they begin.</summary>
internal static class InterfaceFilter
{
    private const ushort BPF_LD_W_ABS = 0x20;
    private const ushort BPF_LD_H_ABS = 0x28;
    private const ushort BPF_JMP_JA = 0x05;
    private const ushort BPF_JMP_JEQ = 0x15;
    private const ushort BPF_JMP_JGT = 0x25;
    private const ushort BPF_JMP_JGE = 0x35;
    private const ushort BPF_RET = 0x06;
    private const int SKF_AD_OFF = -0x1000, SKF_AD_PKTTYPE = 4, SKF_AD_IFINDEX = 8, SKF_AD_MARK = 20;
    private const int PACKET_OUTGOING = 4;

    private static readonly SockFilter Load = new(BPF_LD_W_ABS, 0, 0, SKF_AD_OFF + SKF_AD_IFINDEX);
    private static readonly SockFilter Pass = new(BPF_RET, 0, 0, int.MaxValue);
    private static readonly SockFilter Refuse = new(BPF_RET, 0, 0, 0);

    /// <summary>Passes just these interfaces, by a binary search over runs of neighbouring indexes.</summary>
    public static SockFilter[] Only(IEnumerable<int> indexes)
    {
        List<Run> runs = [];
        foreach (int index in indexes.Order())
        {
            if (runs.Count > 0 && runs[^1].Last == index - 1)
            {
                runs[^1] = runs[^1] with { Last = index };
            }
            else
            {
                runs.Add(new Run(index, index));
            }
        }

        return runs.Count == 0 ? [Refuse] : [Load, .. Search([.. runs])];
    }

    public static SockFilter[] Between(int first, int last) => [Load, .. Search([new Run(first, last)])];

    /// <summary>Passes the frames whose first four bytes are this word, big-endian.</summary>
    public static SockFilter[] Beginning(int word) => [Load with { k = 0 }, .. Search([new(word, word)])];

    /// <summary>Leaves the frames of one ether type to one filter, and all others to another.</summary>
    public static SockFilter[] ByEtherType(ushort type, SockFilter[] ifSo, SockFilter[] ifNot) =>
    [
        new(BPF_LD_H_ABS, 0, 0, 12), new(BPF_JMP_JEQ, 1, 0, type), new(BPF_JMP_JA, 0, 0, ifSo.Length),
        .. ifSo, .. ifNot,
    ];

    /// <summary>Refuses the outgoing frames that have this mark, and leaves all others to a filter.</summary>
    public static SockFilter[] WithoutSent(int mark, SockFilter[] others) =>
    [
        Load with { k = SKF_AD_OFF + SKF_AD_PKTTYPE }, new(BPF_JMP_JEQ, 0, 3, PACKET_OUTGOING),
        Load with { k = SKF_AD_OFF + SKF_AD_MARK }, new(BPF_JMP_JEQ, 0, 1, mark), Refuse, .. others,
    ];

    private static SockFilter[] Search(ReadOnlySpan<Run> runs)
    {
        if (runs is [Run only])
        {
            return [new(BPF_JMP_JGE, 0, 2, only.First), new(BPF_JMP_JGT, 1, 0, only.Last), Pass, Refuse];
        }

        // A conditional jump reaches only 255 instructions, so the way to the upper half is a plain one.
        int middle = runs.Length / 2;
        SockFilter[] lower = Search(runs[..middle]);
        SockFilter[] upper = Search(runs[middle..]);
        return [new(BPF_JMP_JGE, 0, 1, runs[middle].First), new(BPF_JMP_JA, 0, 0, lower.Length), .. lower, .. upper];
    }

    private sealed record Run(int First, int Last);
}
