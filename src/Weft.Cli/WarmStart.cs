using System.Runtime;

namespace Weft.Cli;

/// <summary>
/// A short command spends most of its time waiting for .NET to load and compile its methods. Given the startup profile
/// that the last run left in the user's cache, .NET's multicore JIT does that ahead, on another core.
/// </summary>
internal static class WarmStart
{
    /// <summary>Null for the commands that serve or need rights: under sudo they would litter a user's cache.</summary>
    public static string? ProfileFor(string[] arguments) => arguments switch
    {
        ["compile", ..] or [Shims.Originals.Verb, "p4c" or "p4c-bm2-ss", ..] => "compile",
        ["test" or "trace", ..] => arguments[0],
        _ => null,
    };

    public static int Run(string profile, Func<int> command)
    {
        if (Environment.ProcessorCount == 1 || CacheFolder() is not { } folder
            || !Try(() => Directory.CreateDirectory(folder)))
        {
            return command();
        }

        // A damaged profile can crash .NET. So each run moves the profile to a private name: no two runs write one
        // file, and a profile that caused a crash is not used again.
        string shared = Path.Join(folder, $"{profile}.start"), own = $"{shared}.{Random.Shared.NextInt64():x}";
        byte[]? earlier = null;
        if (File.Exists(shared) && Try(() => File.Move(shared, own, overwrite: true)))
        {
            Try(() => earlier = File.ReadAllBytes(own));
        }

        ProfileOptimization.SetProfileRoot(folder);
        ProfileOptimization.StartProfile(Path.GetFileName(own));
        Try(() => File.Delete(own));

        int code = command();

        ProfileOptimization.StartProfile(null);
        Try(() =>
        {
            // A run that stopped at an error has an incomplete profile, so the earlier one is kept.
            if (code != CommandRunner.Done && earlier is not null)
            {
                File.WriteAllBytes(own, earlier);
            }

            File.Move(own, shared, overwrite: true);
        });
        return code;
    }

    private static string? CacheFolder() =>
        Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is ['/', ..] cache ? Path.Join(cache, "weft")
        : Environment.GetEnvironmentVariable("HOME") is { } home && Directory.Exists(home)
            ? Path.Join(home, ".cache", "weft")
        : null;

    /// <summary>Without a cache a command is only slower, which is no reason to trouble the user.</summary>
    private static bool Try(Action step)
    {
        try
        {
            step();
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
