namespace Weft.Ports.Linux;

/// <summary>One instruction of classic BPF. The jumps count instructions to skip.</summary>
internal readonly record struct FilterInstruction(ushort Code, byte IfTrue, byte IfFalse, int Operand);

/// <summary>Writes socket filters that pass frames by the interface they came from, or by how they begin.</summary>
internal static class InterfaceFilter
{
    private const ushort LoadWord = 0x20;
    private const ushort LoadShort = 0x28;
    private const ushort Jump = 0x05;
    private const ushort JumpIfEqual = 0x15;
    private const ushort JumpIfGreater = 0x25;
    private const ushort JumpIfAtLeast = 0x35;
    private const ushort Return = 0x06;
    private const int InterfaceIndexOffset = -0x1000 + 8, PacketTypeOffset = -0x1000 + 4, MarkOffset = -0x1000 + 20;
    private const int PacketOutgoing = 4;

    private static readonly FilterInstruction Load = new(LoadWord, 0, 0, InterfaceIndexOffset);
    private static readonly FilterInstruction Pass = new(Return, 0, 0, int.MaxValue);
    private static readonly FilterInstruction Refuse = new(Return, 0, 0, 0);

    /// <summary>Passes just these interfaces, by a binary search over runs of neighbouring indexes.</summary>
    public static FilterInstruction[] Only(IEnumerable<int> indexes)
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

    public static FilterInstruction[] Between(int first, int last) => [Load, .. Search([new Run(first, last)])];

    /// <summary>Passes the frames whose first four bytes are this word, big-endian.</summary>
    public static FilterInstruction[] Beginning(int word) => [Load with { Operand = 0 }, .. Search([new(word, word)])];

    /// <summary>Leaves the frames of one ether type to one filter, and all others to another.</summary>
    public static FilterInstruction[] ByEtherType(ushort type, FilterInstruction[] ifSo, FilterInstruction[] ifNot) =>
        [new(LoadShort, 0, 0, 12), new(JumpIfEqual, 1, 0, type), new(Jump, 0, 0, ifSo.Length), .. ifSo, .. ifNot];

    /// <summary>Refuses the outgoing frames that have this mark, and leaves all others to a filter.</summary>
    public static FilterInstruction[] WithoutSent(int mark, FilterInstruction[] others) =>
    [
        Load with { Operand = PacketTypeOffset }, new(JumpIfEqual, 0, 3, PacketOutgoing),
        Load with { Operand = MarkOffset }, new(JumpIfEqual, 0, 1, mark), Refuse, .. others,
    ];

    private static FilterInstruction[] Search(ReadOnlySpan<Run> runs)
    {
        if (runs is [Run only])
        {
            return [new(JumpIfAtLeast, 0, 2, only.First), new(JumpIfGreater, 1, 0, only.Last), Pass, Refuse];
        }

        // A conditional jump reaches only 255 instructions, so the way to the upper half is a plain one.
        int middle = runs.Length / 2;
        FilterInstruction[] lower = Search(runs[..middle]);
        FilterInstruction[] upper = Search(runs[middle..]);
        return [new(JumpIfAtLeast, 0, 1, runs[middle].First), new(Jump, 0, 0, lower.Length), .. lower, .. upper];
    }

    private sealed record Run(int First, int Last);
}
