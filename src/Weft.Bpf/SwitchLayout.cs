using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Tables;
using Weft.Model;
using Weft.Runtime.Hashing;
using Weft.Runtime.Stateful;

namespace Weft.Bpf;

/// <summary>An array in the heap, as generated code finds it.</summary>
internal readonly record struct HeapArray(int Record)
{
    public Word Start => new Cell(Space.Switch, Record + ArrayRecord.Start);

    public Word Count => new Cell(Space.Switch, Record + ArrayRecord.Count);
}

/// <summary>
/// What a program's code expects in a switch's block. It knows each resource only by the offset of its record there,
/// so all switches that run a program share the code, and tables grow without changing it.
/// </summary>
internal sealed class SwitchLayout
{
    public int Bytes { get; private set; } = SwitchRecord.Bytes;

    /// <summary>Each with the way from its resource's object to it.</summary>
    public Dictionary<(Resource Resource, int Part), (int Record, Func<object, CellArray> Find)> Arrays { get; } = [];

    /// <summary>Tables and value sets.</summary>
    public Dictionary<Resource, (int Record, RuleLayout Layout)> Tables { get; } = [];

    /// <summary>The field that points at the rows of a profile's members.</summary>
    public Dictionary<ActionProfile, int> Members { get; } = [];

    /// <summary>
    /// The field that points at a <see cref="Crc.Table"/>, by calculation or by table with a selector.
    /// </summary>
    public Dictionary<Resource, int> CrcTables { get; } = [];

    /// <param name="part">Tells apart the arrays of one resource.</param>
    public HeapArray ArrayOf<T>(Resource resource, int part, Func<T, CellArray> find)
    {
        if (!Arrays.ContainsKey((resource, part)))
        {
            Arrays[(resource, part)] = (Take(ArrayRecord.Bytes), owner => find((T)owner));
        }

        return new HeapArray(Arrays[(resource, part)].Record);
    }

    public int TableOf(Resource resource, RuleLayout layout) =>
        Tables.TryGetValue(resource, out (int Record, RuleLayout) known)
            ? known.Record
            : (Tables[resource] = (Take(TableRecord.Bytes), layout)).Record;

    public Word MembersOf(ActionProfile profile) => FieldOf(Members, profile);

    public Word CrcTableOf(Resource user) => FieldOf(CrcTables, user);

    private Cell FieldOf<T>(Dictionary<T, int> fields, T key)
        where T : notnull =>
        new(Space.Switch, fields.TryGetValue(key, out int field) ? field : fields[key] = Take(8));

    private int Take(int bytes) => Bytes + bytes <= short.MaxValue
        ? (Bytes += bytes) - bytes
        : throw new UnsupportedException("too many tables and arrays");
}
