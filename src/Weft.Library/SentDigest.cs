using System.Numerics;

namespace Weft;

/// <summary>What a program has told the control plane with <c>digest</c>.</summary>
public sealed class SentDigest
{
    internal SentDigest(string name, IReadOnlyList<BigInteger> values) => (Name, Values) = (name, values);

    /// <summary>Its name in the compiled program, which is that of its struct.</summary>
    public string Name { get; }

    /// <summary>The fields in order, as unsigned numbers.</summary>
    public IReadOnlyList<BigInteger> Values { get; }

    /// <summary>The name and the values, for the message of a failed test.</summary>
    public override string ToString() => $"{Name}: {string.Join(", ", Values)}";
}
