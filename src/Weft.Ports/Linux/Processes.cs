using System.Globalization;

namespace Weft.Ports.Linux;

/// <summary>Other processes. One that has ended, or is another user's, has no namespaces and no environment.</summary>
internal static class Processes
{
    public static IEnumerable<int> Others() => Directory.EnumerateDirectories("/proc")
        .Select(path => int.TryParse(Path.GetFileName(path), CultureInfo.InvariantCulture, out int id) ? id : 0)
        .Where(id => id > 0 && id != Environment.ProcessId);

    /// <summary>A namespace's identity, which is unique while it exists: "net:[4026531840]".</summary>
    public static string? NamespaceOf(int id, string kind) =>
        Read(() => new FileInfo($"/proc/{id}/ns/{kind}").LinkTarget);

    public static bool HasVariable(int id, string name, string value) =>
        Read(() => File.ReadAllText($"/proc/{id}/environ"))?.Split('\0').Contains($"{name}={value}") == true;

    public static void Terminate(int id) => _ = Libc.Kill(id, Signal.SIGTERM);

    public static void Kill(int id) => _ = Libc.Kill(id, Signal.SIGKILL);

    private static string? Read(Func<string?> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
