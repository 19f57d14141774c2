using Weft.Agent.P4Runtime.Streams;

namespace Weft.Agent.P4Runtime;

/// <summary>The objects of one kind that a P4Info lists, by id and in its order.</summary>
/// <param name="noun">The kind, for messages.</param>
internal sealed class ObjectSet<T>(string noun)
{
    private readonly OrderedDictionary<uint, (string Label, T Object)> byId = [];
    private readonly Dictionary<uint, string> whyAbsent = [];

    public string Noun => noun;

    public IEnumerable<T> All => byId.Values.Select(each => each.Object);

    public void Add(uint id, string label, T bound) => byId.Add(id, (label, bound));

    /// <summary>Notes an object that the program lacks, for the refusal of any request that names it.</summary>
    public void AddAbsent(uint id, string refusal) => whyAbsent.Add(id, refusal);

    /// <summary>The object that an update is for.</summary>
    public T ToWrite(uint id, RoleScope scope) => Find(id) is var found && scope.Covers(id)
        ? found.Object
        : throw RpcError.Denied($"{found.Label} is outside the client's role");

    /// <summary>The objects that a read is for: all if the id is 0.</summary>
    public IEnumerable<T> ToRead(uint id, RoleScope scope) => id == 0
        ? byId.Where(each => scope.Covers(each.Key)).Select(each => each.Value.Object)
        : Find(id) is var found && scope.Covers(id) ? [found.Object] : [];

    private (string Label, T Object) Find(uint id) => byId.TryGetValue(id, out (string, T) found)
        ? found
        : throw RpcError.Invalid(whyAbsent.GetValueOrDefault(id) ?? $"the P4Info has no {noun} with id {id}");
}
