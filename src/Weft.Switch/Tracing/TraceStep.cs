using Weft.Model;

namespace Weft.Switch.Tracing;

internal enum TraceKind
{
    Arrive, Block, State, Extract, Select, ParserError, Branch, Table, Action, Change, Call, Exit, Log, Digest,
    Clone, Copy, Reenter, Queue, Emit, Send, Drop,
}

/// <summary>One thing that happened to a packet.</summary>
/// <param name="Name">The block, state, table, action or the like; for a drop, the reason.</param>
internal sealed record TraceStep(TraceKind Kind, string Name)
{
    /// <summary>Counts the frames that the program got, from 1.</summary>
    public int Packet { get; set; }

    /// <summary>0 for the packet itself; its copies count from 1.</summary>
    public int Copy { get; set; }

    /// <summary>How deep the step stands inside blocks, states and actions.</summary>
    public int Depth { get; set; }

    /// <summary>How it went: <c>hit</c>, <c>true</c>, the next state, or why the packet was dropped.</summary>
    public string? Result { get; init; }

    /// <summary>Keys, arguments or fields.</summary>
    public ImmutableArray<TraceValue> Values { get; init; } = [];

    public int? Port { get; init; }

    /// <summary>The bytes that arrived or were sent.</summary>
    public ImmutableArray<byte> Frame { get; init; } = [];

    /// <summary>The bytes after those of <see cref="Frame"/>, by <see cref="DeviceOptions.TracedBytes"/>.</summary>
    public int BytesLeftOut { get; init; }

    /// <summary>
    /// For <see cref="TraceKind.Emit"/>: the headers at the front of the frame, with their sizes in bits.
    /// </summary>
    public ImmutableArray<(Header Header, int Width)> Headers { get; init; } = [];

    public SourcePosition? Source { get; init; }

    /// <summary>What ran, for those who reason about a trace.</summary>
    public Statement? Statement { get; init; }

    public TableLookup? Lookup { get; init; }

    public DropReason? Reason { get; init; }

    /// <summary>Whether it chose where the packet goes.</summary>
    public bool Decides { get; init; }

    /// <summary>
    /// The headers that were invalid when a condition or key read them, or an assignment wrote to them. For
    /// <see cref="TraceKind.Emit"/>, those that were valid and left out.
    /// </summary>
    public ImmutableArray<Header> Amiss { get; init; } = [];
}
