using System.Text;
using Weft.Compiler.Lowering;
using Weft.Compiler.Semantics;
using Prefix = P4.Config.V1.P4Ids.Types.Prefix;

namespace Weft.Compiler.ControlPlane;

/// <summary>The ids and aliases of P4Info's objects. Each depends on all the others, so all are added first.</summary>
internal sealed class ObjectIds
{
    private const uint LowBits = 0xFFFFFF;

    private readonly Dictionary<(Prefix Kind, string Name), uint> ids = [];
    private readonly HashSet<uint> taken = [];
    private readonly Dictionary<string, int> suffixUses = [];
    private readonly HashSet<string> names = [];

    public uint this[Prefix kind, string name] => ids[(kind, name)];

    /// <summary>Ids for the members of one object: what <c>@id</c> says, or else the next that is free.</summary>
    public static uint[] Number(IEnumerable<ImmutableArray<Annotation>> members)
    {
        List<Annotation?> written = [.. members.Select(annotations => annotations.Find("id"))];
        HashSet<uint> taken = [];
        foreach (Annotation id in written.OfType<Annotation>().Where(id => Value(id) == 0 || !taken.Add(Value(id))))
        {
            throw new LoweringException(
                id.Span, Value(id) == 0 ? "an '@id' cannot be 0" : $"the id {Value(id)} is used twice");
        }

        uint[] ids = new uint[written.Count];
        uint next = 1;
        for (int i = 0; i < ids.Length; i++, next++)
        {
            while (written[i] is null && !taken.Add(next))
            {
                next++;
            }

            ids[i] = written[i] is { } id ? Value(id) : next;
        }

        return ids;
    }

    public void Add(Prefix kind, string name, ImmutableArray<Annotation> annotations)
    {
        if (!ids.TryAdd((kind, name), 0))
        {
            return;
        }

        foreach (string suffix in names.Add(name) ? Suffixes(name) : [])
        {
            suffixUses[suffix] = suffixUses.GetValueOrDefault(suffix) + 1;
        }

        if (annotations.Find("id") is { } written)
        {
            uint id = ids[(kind, name)] = Value(written) | ((uint)kind << 24);
            if (Value(written) > LowBits && Value(written) >> 24 != (uint)kind)
            {
                throw new LoweringException(written.Span, $"the top byte of this id must be 0 or 0x{(uint)kind:x2}");
            }

            if (!taken.Add(id))
            {
                throw new LoweringException(written.Span, $"the id 0x{id:x8} is used twice");
            }
        }
    }

    /// <summary>
    /// Gives each object that has no <c>@id</c> the hash of its name, or the next number that is free.
    /// </summary>
    public void Assign()
    {
        foreach ((Prefix kind, string name) in ids.Where(pair => pair.Value == 0).Select(pair => pair.Key)
            .OrderBy(key => key.Name, StringComparer.Ordinal).ToList())
        {
            uint hash = OneAtATime(name);
            while (!taken.Add(ids[(kind, name)] = ((uint)kind << 24) | (hash & LowBits)))
            {
                hash++;
            }
        }
    }

    public string AliasOf(string name) => Suffixes(name).FirstOrDefault(suffix => suffixUses[suffix] == 1) ?? name;

    private static uint Value(Annotation id) =>
        id.Arguments is [{ Value: IntegerValue { Value: var number } }] && number >= 0 && number <= uint.MaxValue
            ? (uint)number
            : throw new LoweringException(id.Span, "'@id' takes one unsigned 32-bit number");

    /// <summary>From the shortest to the whole name.</summary>
    private static IEnumerable<string> Suffixes(string name) =>
        Enumerable.Range(0, name.Length + 1).Reverse().Where(i => i == 0 || name[i - 1] == '.').Select(i => name[i..]);

    /// <summary>Bob Jenkins's one-at-a-time hash.</summary>
    private static uint OneAtATime(string name)
    {
        uint hash = 0;
        foreach (byte next in Encoding.UTF8.GetBytes(name))
        {
            hash = (hash + next) * 1025;
            hash ^= hash >> 6;
        }

        hash *= 9;
        return (hash ^ (hash >> 11)) * 32769;
    }
}
