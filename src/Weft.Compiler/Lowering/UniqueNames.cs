namespace Weft.Compiler.Lowering;

/// <summary>Hands out names that differ, as p4c does: <c>x</c>, then <c>x_0</c>, <c>x_1</c> and so on.</summary>
internal sealed class UniqueNames
{
    private readonly Dictionary<string, int> _nextSuffix = [];

    public string Take(string wanted)
    {
        string name = wanted;
        while (!_nextSuffix.TryAdd(name, 0))
        {
            name = $"{wanted}_{_nextSuffix[wanted]++}";
        }

        return name;
    }
}
