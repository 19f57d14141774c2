using Weft.Bpf.Code;

namespace Weft.Bpf;

/// <summary>What a <see cref="Datapath"/> needs from the operating system.</summary>
internal interface IBpfSystem
{
    /// <summary>Whether frames come from a test and not from interfaces, and time is virtual.</summary>
    bool IsOffline { get; }

    /// <summary>Where the heap is mapped. That stays the same as it grows.</summary>
    nint HeapAddress { get; }

    Span<ulong> HeapWords { get; }

    /// <summary>Makes a zeroed heap, which is not yet mapped. Its size is a power of two.</summary>
    /// <exception cref="UnsupportedException">The kernel refuses.</exception>
    HeapMap CreateHeap(int bytes);

    /// <summary>Maps a heap in the place of the present one, with a copy of its first bytes.</summary>
    void MapHeap(HeapMap heap, int bytesToCopy);

    /// <summary>Has the kernel verify and compile a program that works on a heap. Any thread may call this.</summary>
    /// <exception cref="UnsupportedException">The kernel refuses.</exception>
    IDisposable Load(BpfCode code, HeapMap heap);

    /// <summary>Puts a loaded program into the map of programs, or with null takes one out.</summary>
    void SetProgram(int index, IDisposable? program);

    /// <summary>Gives an interface a record, or with 0 takes it out of the map of interfaces.</summary>
    void SetInterface(int index, int record);

    /// <summary>Has all later frames meet this loaded program first, and takes it over.</summary>
    void SetEntry(IDisposable program);
}

/// <summary>An array map with one element.</summary>
internal sealed record HeapMap(IDisposable Handle, int Bytes)
{
    /// <summary>Follows the heap, so that any field of a record is in bounds wherever the record begins.</summary>
    public const int SlackBytes = 36 << 10;

    /// <summary>The verifier allows no larger offset.</summary>
    public const int MaxBytes = 512 << 20;
}
