using Weft.Switch;

namespace Weft.Agent.Thrift.Calls;

/// <summary>A set of ports or link aggregation groups as a string of binary digits, number 0 being the last.</summary>
internal static class PortMap
{
    public const int Size = PortSet.Capacity;

    public static string Format(IReadOnlyCollection<int> numbers) => string.Concat(
        Enumerable.Range(0, numbers.Append(-1).Max() + 1).Reverse().Select(n => numbers.Contains(n) ? '1' : '0'));

    public static int[] Parse(string map) => map.AsSpan().TrimStart('0') is { Length: <= Size } digits
        && !digits.ContainsAnyExcept('0', '1')
            ? [.. Enumerable.Range(0, digits.Length).Where(number => map[^(number + 1)] == '1')]
            : throw new ControlException(ControlFault.InvalidPort, $"a port map is at most {Size} digits, 0 or 1");
}
