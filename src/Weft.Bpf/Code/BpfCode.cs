namespace Weft.Bpf.Code;

/// <summary>What the loader puts into an instruction's immediate value.</summary>
internal enum Relocation
{
    None, HeapMap, ScratchMap, InterfaceMap, ProgramMap,

    /// <summary>The value is cut down to an offset in the heap, whose size is a power of two.</summary>
    HeapMask,
}

/// <summary>An eBPF program, ready for the loader.</summary>
/// <param name="Functions">
/// Where each begins. The first is the program itself, and the others are loops' bodies.
/// </param>
internal sealed record BpfCode(
    ImmutableArray<Instruction> Instructions, ImmutableArray<int> Functions,
    ImmutableArray<(int At, Relocation Kind)> Relocations);

/// <summary>Something cannot be done in eBPF, or by this kernel.</summary>
/// <param name="what">For users: "a division of more than 64 bits".</param>
internal sealed class UnsupportedException(string what) : Exception(what);
