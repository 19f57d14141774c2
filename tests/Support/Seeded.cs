using CsCheck;

namespace Weft.Testing;

internal static class Seeded
{
    /// <summary>
    /// Checks the same random cases in every run; CsCheck's own seed fixes only the first. A failing case is handed to
    /// CsCheck, which prints it.
    /// </summary>
    public static void Check<T>(this Gen<T> cases, int count, Action<T> check)
    {
        PCG random = new(stream: 1, seed: 1);
        for (int i = 0; i < count; i++)
        {
            cases.Sample(check, seed: random.ToString(), iter: 1, threads: 1);
            cases.Generate(random, null, out _);
        }
    }
}
