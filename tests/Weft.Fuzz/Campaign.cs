using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using SharpFuzz;

namespace Weft.Fuzz;

/// <summary>Has AFL++ drive one target in an instrumented copy of Weft, and reports what it found.</summary>
internal sealed partial class Campaign(string name, string folder)
{
    public const string ServeVerb = "serve";

    /// <summary>Several times what the largest input within the limits takes.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private readonly Target target = Target.All[name]();
    private readonly string results = Path.Combine(folder, "out", "default");

    /// <param name="length">In processor time, so that a busy machine does not shorten it.</param>
    /// <returns>False if the fuzzer could not run.</returns>
    public bool Run(TimeSpan length, DirectoryInfo? moreSeeds)
    {
        WriteSeeds([.. target.Seeds, .. moreSeeds?.GetFiles().Select(file => File.ReadAllBytes(file.FullName)) ?? []]);
        using Process? afl = Start(Instrument());
        if (afl is null)
        {
            Console.Error.WriteLine("error: afl-fuzz is not installed; Debian's package is afl++");
            return false;
        }

        Task<string> said = afl.StandardOutput.ReadToEndAsync();
        for (int second = 1; ProcessorTime(afl.Id) is var used && used < length; second++)
        {
            if (afl.WaitForExit(1000))
            {
                Console.Error.WriteLine($"error: afl-fuzz stopped:\n{said.Result}");
                return false;
            }

            if (second % 60 == 0)
            {
                Console.Error.WriteLine($"{name}: {used.TotalMinutes:F1} of {length.TotalMinutes} minutes");
            }
        }

        // Interrupted, it writes its last statistics.
        Process.Start("/bin/sh", ["-c", $"kill -INT {afl.Id}"]).WaitForExit();
        afl.WaitForExit();
        Dictionary<string, string> figures = File.ReadLines(Path.Combine(results, "fuzzer_stats"))
            .Select(line => line.Split(':', 2, StringSplitOptions.TrimEntries)).ToDictionary(p => p[0], p => p[1]);
        Console.WriteLine($"{name}: {figures["execs_done"]} inputs so far, reaching {figures["edges_found"]} edges");
        return true;
    }

    /// <summary>Runs the seeds and the findings without the fuzzer, and returns how many kinds of fault show.</summary>
    public int Replay()
    {
        List<(string Name, byte[] Input)> inputs = [.. target.Seeds.Select((seed, i) => ($"seed {i}", seed))];
        int seeds = inputs.Count;
        inputs.AddRange((Directory.Exists(results) ? Directory.GetDirectories(results) : [])
            .Where(each => Path.GetFileName(each).Split('.')[0] is "crashes" or "hangs")
            .SelectMany(each => Directory.GetFiles(each, "id*")).Select(path => (path, File.ReadAllBytes(path))));

        HashSet<string> kinds = [];
        foreach ((int index, (string label, byte[] input)) in inputs.Index())
        {
            Task<bool> run = Task.Factory.StartNew(() => target.Try(input), TaskCreationOptions.LongRunning);
            string? fault = Task.WaitAny([run], Patience) < 0 ? "it does not end"
                : run.Exception?.InnerException is { } error ? error.ToString()
                : index < seeds && !run.Result ? "a seed is refused"
                : null;
            if (fault is not null && kinds.Add(string.Concat(fault.Split("\n   at ").Skip(1).Take(3))))
            {
                Console.WriteLine($"FAULT {label}\n{fault}\n");
            }
        }

        Console.WriteLine($"{name}: {kinds.Count} kinds of fault in {seeds} seeds and {inputs.Count - seeds} findings");
        return kinds.Count;
    }

    /// <summary>Of a process and all below it, living or ended.</summary>
    private static TimeSpan ProcessorTime(int id)
    {
        const double TicksPerSecond = 100;
        try
        {
            string[] fields = File.ReadAllText($"/proc/{id}/stat").Split(") ")[^1].Split(' ');
            TimeSpan own = TimeSpan.FromSeconds(fields[11..15].Sum(Number) / TicksPerSecond);
            return File.ReadAllText($"/proc/{id}/task/{id}/children").Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Aggregate(own, (sum, child) => sum + ProcessorTime(Number(child)));
        }
        catch (IOException)
        {
            return TimeSpan.Zero;
        }

        static int Number(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(@"[#@]?[A-Za-z_][A-Za-z0-9_-]{2,30}|[|&<>=+.:-]{2,3}")]
    private static partial Regex Word();

    private string Fresh(string part)
    {
        string path = Directory.CreateDirectory(Path.Combine(folder, part)).FullName;
        Directory.Delete(path, recursive: true);
        return Directory.CreateDirectory(path).FullName;
    }

    private void WriteSeeds(byte[][] seeds)
    {
        const int MostWords = 500;
        string into = Fresh("seeds");
        foreach ((int index, byte[] seed) in seeds.Index())
        {
            File.WriteAllBytes(Path.Combine(into, $"{index}"), seed);
        }

        IEnumerable<string> words = seeds
            .SelectMany(seed => Word().Matches(Encoding.Latin1.GetString(seed)).Select(word => word.Value).Distinct())
            .CountBy(word => word).OrderByDescending(word => word.Value).Take(MostWords).Select(word => word.Key);
        string[] extremes = ["-1", "65536", "2147483647", "4294967296", "18446744073709551615", "1e99", "null"];
        File.WriteAllLines(Path.Combine(folder, "words"), words.Concat(extremes).Select(word => $"\"{word}\""));
    }

    private string Instrument()
    {
        string copy = Fresh("bin"), own = Path.GetFileName(typeof(Campaign).Assembly.Location);
        foreach (string file in Directory.EnumerateFiles(AppContext.BaseDirectory, "*", SearchOption.AllDirectories))
        {
            string part = Path.GetRelativePath(AppContext.BaseDirectory, file), path = Path.Combine(copy, part);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.Copy(file, path);
            if (part != own && part.StartsWith("Weft.", StringComparison.Ordinal) && Path.GetExtension(part) == ".dll")
            {
                _ = Fuzzer.Instrument(path, type => type.StartsWith("Weft.", StringComparison.Ordinal), Options.Value);
            }
        }

        return Path.Combine(copy, own);
    }

    private Process? Start(string program)
    {
        string[] arguments =
        [
            "-i", "seeds", "-o", "out", "-x", "words", "-t", $"{Patience.TotalMilliseconds}",
            "--", Environment.ProcessPath!, program, ServeVerb, name,
        ];
        ProcessStartInfo start =
            new("afl-fuzz", arguments) { WorkingDirectory = folder, RedirectStandardOutput = true };
        string[] switches =
        [
            "SKIP_BIN_CHECK", "SKIP_CPUFREQ", "I_DONT_CARE_ABOUT_MISSING_CRASHES", "NO_UI", "NO_AFFINITY", "AUTORESUME",
            "FAST_CAL", "DISABLE_TRIM",
        ];
        Array.ForEach(switches, each => start.Environment[$"AFL_{each}"] = "1");
        start.Environment["AFL_MAP_SIZE"] = "65536";

        // An input that takes 4 GiB is a fault, and must not take the machine with it.
        start.Environment["DOTNET_GCHeapHardLimit"] = "0x100000000";
        try
        {
            return Process.Start(start);
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
