namespace Weft.Model;

/// <summary>Hands out names that differ from each other and from those already in use.</summary>
internal sealed class UniqueNames(IEnumerable<string>? inUse = null)
{
    private readonly HashSet<string> taken = [.. inUse ?? []];
    private readonly Dictionary<string, int> nextSuffix = [];

    /// <summary>The wanted name if it is free, or else that name with a number, as p4c does it.</summary>
    public string Take(string wanted)
    {
        string name = wanted;
        while (!taken.Add(name))
        {
            int suffix = nextSuffix.GetValueOrDefault(wanted);
            nextSuffix[wanted] = suffix + 1;
            name = $"{wanted}_{suffix}";
        }

        return name;
    }
}
