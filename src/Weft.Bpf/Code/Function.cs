namespace Weft.Bpf.Code;

/// <summary>Where jumps land.</summary>
internal sealed class Target(Function owner)
{
    public Function Owner { get; } = owner;

    /// <summary>What all jumps so far bring here; null before the first.</summary>
    public KnownBases? Bases { get; set; }
}

/// <summary>An instruction, with what must be filled in later; or, with only a mark, a place.</summary>
internal readonly record struct Line(Instruction Instruction)
{
    public Target? Mark { get; init; }

    public Target? JumpsTo { get; init; }

    public Function? AddressOf { get; init; }

    public Relocation Relocation { get; init; }
}

/// <summary>The lines of a program, or of the body of a loop, which the kernel calls back.</summary>
internal sealed class Function
{
    public List<Line> Lines { get; } = [];

    /// <summary>Where the body jumps to outside itself. It returns first, and its caller jumps.</summary>
    public List<Target> Exits { get; } = [];

    /// <summary>Gets the number of the exit, from 1.</summary>
    public Cell? ExitTaken { get; init; }
}
