using Weft.Model;

namespace Weft.Bmv2Json;

/// <summary>
/// A pool of temporaries that live for one statement. Reuse keeps their number low, and gives equal actions identical
/// JSON.
/// </summary>
internal sealed class Scratch(Func<string, int, FieldRef> newTemporary)
{
    private readonly Dictionary<int, Stack<FieldRef>> free = [];
    private readonly Stack<FieldRef> held = [];

    public FieldRef Take(int width)
    {
        free.TryAdd(width, []);
        held.Push(free[width].TryPop(out FieldRef? field) ? field : newTemporary("tmp", width));
        return held.Peek();
    }

    /// <summary>Frees whatever is taken while the work runs.</summary>
    public void During(Action work)
    {
        int before = held.Count;
        work();
        while (held.Count > before)
        {
            free[held.Peek().Width].Push(held.Pop());
        }
    }
}
