namespace Weft.Model;

// The state of one packet. These are instances, not types, and compare by identity. All of it is zero, and every
// header invalid, when a packet arrives.

/// <param name="width">In bits, and may be 0; for a varbit field the most that it holds.</param>
internal sealed class Field(string name, int width, bool signed = false, bool isVarbit = false)
{
    public string Name { get; } = name;

    public int Width { get; } = width;

    public bool Signed { get; } = signed;

    public bool IsVarbit { get; } = isVarbit;

    /// <summary>True for a compiler-generated value, which traces leave out.</summary>
    public bool IsTemporary { get; init; }

    /// <summary>Set by the constructor of the header that contains this field.</summary>
    public Header Header { get; internal set; } = null!;

    /// <summary>The name that users know: <c>ipv4.ttl</c>, or <c>meta.count</c> for a scalar.</summary>
    public override string ToString() => Header.Name == Header.Scalars ? Name : $"{Header.Name}.{Name}";
}

/// <summary>A packet header, or a group of metadata fields, which is always valid and never on the wire.</summary>
internal sealed class Header
{
    /// <summary>The metadata group that holds users' metadata, variables and temporaries.</summary>
    public const string Scalars = "scalars";

    /// <param name="fields">In wire order; in a packet header at most one is a varbit.</param>
    public Header(string name, string typeName, ImmutableArray<Field> fields, bool isMetadata = false)
    {
        (Name, TypeName, Fields, IsMetadata) = (name, typeName, fields, isMetadata);
        foreach (Field field in fields)
        {
            field.Header = this;
        }
    }

    /// <summary>Unique in the pipeline, as BMv2 has it: <c>ipv4</c>, <c>vlan[1]</c>, <c>l4.tcp</c>.</summary>
    public string Name { get; }

    public string TypeName { get; }

    public ImmutableArray<Field> Fields { get; }

    public bool IsMetadata { get; }

    /// <summary>True for a compiler-generated header, which traces leave out.</summary>
    public bool IsTemporary { get; init; }

    public HeaderUnion? Union { get; internal set; }

    public HeaderStack? Stack { get; internal set; }

    public Field? Varbit => Fields.FirstOrDefault(f => f.IsVarbit);

    /// <summary>The bits of all fields but the varbit. A multiple of 8 if the header is extracted or emitted.</summary>
    public int FixedWidth => Fields.Sum(f => f.IsVarbit ? 0 : f.Width);

    public override string ToString() => Name;
}

/// <summary>Headers of which at most one is valid: whatever makes one valid makes the others invalid.</summary>
internal sealed class HeaderUnion
{
    /// <param name="members">Each named <c>union.member</c>.</param>
    public HeaderUnion(string name, string typeName, ImmutableArray<Header> members)
    {
        (Name, TypeName, Members) = (name, typeName, members);
        foreach (Header member in members)
        {
            member.Union = this;
        }
    }

    public string Name { get; }

    public string TypeName { get; }

    public ImmutableArray<Header> Members { get; }
}

/// <summary>A stack of headers or of unions, with the index at which the parser extracts next.</summary>
internal sealed class HeaderStack
{
    /// <param name="elements">At least one, all of one shape: a single header, or the members of a union.</param>
    public HeaderStack(string name, ImmutableArray<ImmutableArray<Header>> elements)
    {
        (Name, Elements) = (name, elements);
        foreach (Header header in elements.SelectMany(element => element))
        {
            header.Stack = this;
        }
    }

    public string Name { get; }

    public ImmutableArray<ImmutableArray<Header>> Elements { get; }

    public int Size => Elements.Length;
}

/// <summary>A header, perhaps chosen from a stack while the packet is processed.</summary>
/// <param name="Index">
/// Null for <paramref name="Header"/> itself. Otherwise that header is in a stack's first element and stands for the
/// corresponding header in the element at this index. Out of range, it reads as invalid and zero, and writes to it are
/// lost.
/// </param>
internal sealed record HeaderRef(Header Header, Expression? Index = null);
