namespace Weft.Fuzz;

/// <summary>
/// Reads an input as several messages, each after a byte that says what to do with it, and its length.
/// </summary>
internal static class Steps
{
    private const int MostSteps = 64;

    public static IEnumerable<(byte Kind, byte[] Bytes)> Of(byte[] input)
    {
        for (int at = 0, count = 0; at + 2 <= input.Length && count < MostSteps; count++)
        {
            int end = Math.Min(input.Length, at + 2 + input[at + 1]);
            yield return (input[at], input[(at + 2)..end]);
            at = end;
        }
    }

    public static byte[] Join(params IEnumerable<(int Kind, byte[] Bytes)> steps) =>
        [.. steps.SelectMany(step => (byte[])[(byte)step.Kind, checked((byte)step.Bytes.Length), .. step.Bytes])];
}
