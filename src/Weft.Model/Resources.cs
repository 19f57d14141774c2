using System.Numerics;

namespace Weft.Model;

/// <summary>Something that outlives a packet. Resources compare by identity.</summary>
/// <param name="name">The name that the control plane uses, unique among resources of one kind.</param>
internal abstract class Resource(string name)
{
    /// <summary>Set again only by the compiler, for names that depend on the whole program.</summary>
    public string Name { get; internal set; } = name;

    public SourcePosition? Source { get; init; }

    public override string ToString() => Name;
}

/// <summary>Counts packets and bytes: <c>count(index)</c>.</summary>
/// <param name="size">
/// Null for a direct counter, which has a cell in each entry of its table.
/// </param>
internal sealed class Counter(string name, long? size) : Resource(name)
{
    public long? Size { get; } = size;

    /// <summary>
    /// Whether a direct counter counts only when an action of its table calls <c>count()</c>, and not with each
    /// lookup. Anywhere else that call does nothing.
    /// </summary>
    public bool IsCalled { get; init; }
}

/// <summary>
/// Two-rate three-colour meters: <c>execute_meter(index, out colour)</c>, and the colour-aware
/// <c>execute_aware(index, inout colour)</c>. Green is 0, yellow 1 and red 2.
/// </summary>
/// <param name="size">Null for a direct meter, which has a cell in each entry of its table.</param>
internal sealed class Meter(string name, long? size, bool countsBytes) : Resource(name)
{
    public long? Size { get; } = size;

    public bool CountsBytes { get; } = countsBytes;

    /// <summary>As <see cref="Counter.IsCalled"/>. The calls then have no index.</summary>
    public bool IsCalled { get; init; }
}

/// <summary><c>read(out value, index)</c> and <c>write(index, value)</c>, on values of the register's width.</summary>
internal sealed class Register(string name, long size, int width) : Resource(name)
{
    public long Size { get; } = size;

    public int Width { get; } = width;

    /// <summary>The parts of a cell, such as the fields of a struct, from the top bit down.</summary>
    public ImmutableArray<int> Widths { get; init; } = [width];

    /// <summary>
    /// The value that each cell begins with. A cell stores its value XOR this, so that untouched memory needs no
    /// filling. The calls move what is stored, and the code around them converts it.
    /// </summary>
    public BigInteger Initial { get; init; }
}

/// <summary>
/// One use of a hash algorithm: <c>hash(out result, base, data, max)</c>, <c>update(condition, data, out sum)</c> or
/// <c>verify(condition, data, sum)</c>; and for a CRC, <c>extend(inout sum, data)</c>, which goes on from the sum of
/// earlier data. It has a name so that the control plane can set a custom CRC's parameters.
/// </summary>
/// <param name="algorithm">Its name in BMv2, such as <c>csum16</c> or <c>crc32_custom</c>.</param>
internal sealed class Calculation(string name, string algorithm, bool withPayload = false) : Resource(name)
{
    public string Algorithm { get; } = algorithm;

    /// <summary>Whether the part of the packet that was not parsed follows the data.</summary>
    public bool WithPayload { get; } = withPayload;
}

/// <summary>A kind of message to the control plane: <c>send(data)</c>, with one item for each width.</summary>
internal sealed class Digest(string name, int id, ImmutableArray<int> widths) : Resource(name)
{
    /// <summary>The number of BMv2's learn list.</summary>
    public int Id { get; } = id;

    public ImmutableArray<int> Widths { get; } = widths;
}

/// <summary>Matches that the control plane puts into a parser's select.</summary>
/// <param name="widths">The widths of the keys that a member is compared with.</param>
internal sealed class ValueSet(string name, int size, ImmutableArray<int> widths) : Resource(name)
{
    public int Size { get; } = size;

    public ImmutableArray<int> Widths { get; } = widths;
}

/// <summary>Actions that table entries share. With a hash algorithm it is a selector, and has groups too.</summary>
internal sealed class ActionProfile(string name, long size, string? algorithm = null) : Resource(name)
{
    public long Size { get; } = size;

    public string? Algorithm { get; } = algorithm;
}

/// <summary>An instance of an extern that a C# class implements, with the methods of its P4 declaration.</summary>
/// <param name="arguments">The constructor's: each is text, or a constant.</param>
internal sealed class ExternInstance(
    string name, string typeName, ImmutableArray<(string Name, Argument Value)> arguments) : Resource(name)
{
    public string TypeName { get; } = typeName;

    public ImmutableArray<(string Name, Argument Value)> Arguments { get; } = arguments;
}
