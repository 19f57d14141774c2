using System.Diagnostics;
using System.Globalization;
using Weft.Bench.Network;
using Weft.Lab;
using Weft.Ports.Linux;

namespace Weft.Bench;

/// <summary>
/// A copy of the tool as <c>./weft</c> builds it, in a folder of its own, which later builds leave alone.
/// </summary>
internal sealed class WeftTool : IDisposable
{
    public WeftTool()
    {
        string checkout = NetworkCommand.FindCheckout(AppContext.BaseDirectory);
        Programs.Run(null, [Path.Combine(checkout, "weft"), "--version"]);
        Programs.Run(null, ["cp", "-rH", Path.Combine(checkout, "artifacts/weft/current"), PathOf("tool")]);
    }

    public string Folder { get; } = Directory.CreateTempSubdirectory("weft-bench-").FullName;

    /// <summary>A figure of /proc/ID/status, such as VmRSS; 0 once the process has ended.</summary>
    public static double Megabytes(int process, string figure)
    {
        try
        {
            string? line = File.ReadLines($"/proc/{process}/status")
                .FirstOrDefault(each => each.StartsWith(figure, StringComparison.Ordinal));
            return line is null ? 0 : long.Parse(line.Split()[^2], CultureInfo.InvariantCulture) * 1024 / 1e6;
        }
        catch (IOException)
        {
            return 0;
        }
    }

    /// <summary>
    /// Runs any command to its end, and returns the time that it took and the most memory that it held.
    /// </summary>
    public static (double Seconds, double Megabytes) Cost(string[] command)
    {
        long start = Stopwatch.GetTimestamp();
        using Process process = Programs.Start(null, command);
        Task<string[]> said =
            Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        double peak = 0;
        while (!process.WaitForExit(20))
        {
            peak = Math.Max(peak, Megabytes(process.Id, "VmHWM"));
        }

        return process.ExitCode == 0
            ? (Stopwatch.GetElapsedTime(start).TotalSeconds, peak)
            : throw new IOException($"'{string.Join(' ', command)}' failed: {string.Concat(said.Result)}");
    }

    public string PathOf(string name) => Path.Combine(Folder, name);

    /// <summary>Writes a file into the folder, and returns its path.</summary>
    public string Write(string name, string text)
    {
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    public string[] Command(params string[] arguments) => ["dotnet", PathOf("tool/Weft.Cli.dll"), .. arguments];

    public string Run(NetworkNamespace? space, params string[] arguments) => Programs.Run(space, Command(arguments));

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
