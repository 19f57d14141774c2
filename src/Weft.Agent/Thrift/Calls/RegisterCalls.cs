using System.Collections;
using System.Numerics;
using Weft.Model;
using Weft.Switch;
using Weft.Switch.Tables;

namespace Weft.Agent.Thrift.Calls;

// The calls on registers and value sets. BMv2's carry the low 64 bits of a cell, and Weft's own carry all.

[Method("bm_register_read")]
internal sealed record ReadRegister(string Register, int Index) : ShortCall<long>(ErrorFamily.Register)
{
    protected override long Execute(Bmv2Switch target) => long.CreateTruncating(target.Register(Register)[Index]);
}

[Method("bm_register_read_all")]
internal sealed record ReadWholeRegister(string Register) : Call<IReadOnlyCollection<long>>(ErrorFamily.Register)
{
    public override IReadOnlyCollection<long> Run(Bmv2Switch target) =>
        new RegisterCells<long>(target, Register, long.CreateTruncating);
}

/// <summary>Reads one cell, or all.</summary>
[Method("weft_register_read", HasContext = false)]
internal sealed record ReadWideRegister(string Register, int? Index)
    : Call<IReadOnlyCollection<byte[]>>(ErrorFamily.Register)
{
    public override IReadOnlyCollection<byte[]> Run(Bmv2Switch target) =>
        Index is { } index
            ? [BigEndian.Bytes(target.Job(() => target.Register(Register)[index]))]
            : new RegisterCells<byte[]>(target, Register, BigEndian.Bytes);
}

[Method("bm_register_write")]
internal sealed record WriteRegister(string Register, int Index, long Value) : VoidCall(ErrorFamily.Register)
{
    protected override void Apply(Bmv2Switch target) => Write(target.Register(Register), Index, Value);

    public static void Write(RegisterState register, int index, BigInteger value) =>
        register[index] = value & Constant.Ones(register.Width);
}

[Method("weft_register_write", HasContext = false)]
internal sealed record WriteWideRegister(string Register, int Index, byte[] Value) : VoidCall(ErrorFamily.Register)
{
    protected override void Apply(Bmv2Switch target) =>
        WriteRegister.Write(target.Register(Register), Index, BigEndian.Value(Value));
}

/// <summary>Writes the cells from the start up to, but not including, the end.</summary>
[Method("bm_register_write_range")]
internal sealed record WriteRegisterRange(string Register, int Start, int End, long Value)
    : Call<Nothing>(ErrorFamily.Register)
{
    public override Nothing Run(Bmv2Switch target) =>
        target.Job(() => target.Register(Register).Size) >= End && End >= Start && Start >= 0
            ? target.ForEach(Start, End, index => WriteRegister.Write(target.Register(Register), index, Value))
            : throw new ControlException(
                ControlFault.IndexOutOfRange, $"{Register} has no cells from {Start} to {End}");
}

[Method("bm_register_reset")]
internal sealed record ResetRegister(string Register) : VoidCall(ErrorFamily.Register)
{
    protected override void Apply(Bmv2Switch target) => target.Register(Register).Reset();
}

/// <summary>A value is the set's fields, one after the other, without padding.</summary>
[Method("bm_parse_vset_add")]
internal sealed record AddSetValue(string Set, byte[] Value) : VoidCall(ErrorFamily.ValueSet)
{
    protected override void Apply(Bmv2Switch target)
    {
        ValueSetState set = target.ValueSet(Set);
        set.SetMembers([.. set.Members, MemberOf(set.Set, Value)], target.Habits.GrowsValueSets);
    }

    public static ImmutableArray<FieldMatch> MemberOf(ValueSet set, byte[] bytes)
    {
        (BigInteger value, int below) = (BigEndian.Value(bytes), set.Widths.Sum());
        return [.. set.Widths.Select(
            width => FieldMatch.Exact(value >> (below -= width) & Constant.Ones(width), width))];
    }
}

[Method("bm_parse_vset_remove")]
internal sealed record RemoveSetValue(string Set, byte[] Value) : VoidCall(ErrorFamily.ValueSet)
{
    protected override void Apply(Bmv2Switch target)
    {
        ValueSetState set = target.ValueSet(Set);
        ImmutableArray<FieldMatch> leaving = AddSetValue.MemberOf(set.Set, Value);
        set.SetMembers(set.Members.Where(member => !member.SequenceEqual(leaving)), mayGrow: true);
    }
}

/// <summary>The newest comes first, as it tends to in BMv2's hash set.</summary>
[Method("bm_parse_vset_get")]
internal sealed record GetSetValues(string Set) : ShortCall<byte[][]>(ErrorFamily.ValueSet)
{
    protected override byte[][] Execute(Bmv2Switch target)
    {
        ValueSetState set = target.ValueSet(Set);
        return [.. set.Members.Reverse().Select(member => BigEndian.Bytes(Join(member), set.Set.Widths.Sum()))];

        BigInteger Join(ImmutableArray<FieldMatch> member) => member.Zip(set.Set.Widths)
            .Aggregate(BigInteger.Zero, (high, field) => high << field.Second | field.First.Value);
    }
}

[Method("bm_parse_vset_clear")]
internal sealed record ClearSetValues(string Set) : VoidCall(ErrorFamily.ValueSet)
{
    protected override void Apply(Bmv2Switch target) => target.ValueSet(Set).SetMembers([]);
}

/// <summary>All cells of a register, read in slices as they are sent, since a copy could take gigabytes.</summary>
internal sealed class RegisterCells<T>(Bmv2Switch target, string name, Func<BigInteger, T> convert)
    : IReadOnlyCollection<T>
{
    private readonly RegisterState register = target.Job(() => target.Register(name));

    public int Count => register.Size;

    public IEnumerator<T> GetEnumerator() =>
        target.InSlices(0, Count, i => register[i]).Select(convert).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
