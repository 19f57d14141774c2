using System.Diagnostics;
using System.Runtime.InteropServices;
using Weft.IO;
using Weft.Ports.Linux;

namespace Weft.Lab;

/// <summary>Runs other programs, inside a network namespace or outside.</summary>
internal static class Programs
{
    /// <summary>Where a program is. A plain user's PATH often lacks the folders in which network tools are.</summary>
    public static string? Find(string name) => name.Contains('/', StringComparison.Ordinal)
        ? File.Exists(name) ? name : null
        : $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin:/sbin"
            .Split(':', StringSplitOptions.RemoveEmptyEntries)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);

    /// <summary>Starts a command with its three standard streams redirected.</summary>
    public static Process Start(NetworkNamespace? space, params string[] command)
    {
        string package = command[0] is "ip" or "tc" or "bridge" ? "; it comes with iproute2" : "";
        string program = Find(command[0])
            ?? throw new InputException($"cannot find the program '{command[0]}'{package}");
        ProcessStartInfo start = new(program, command[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // .NET starts its signal thread with the first child. Have that happen here, outside any namespace.
        PosixSignalRegistration.Create(PosixSignal.SIGHUP, static _ => { }).Dispose();
        return space is null ? Process.Start(start)! : space.Enter(() => Process.Start(start)!);
    }

    /// <summary>
    /// Runs a command to its end, and returns what it printed. If it fails, throws with its complaint.
    /// </summary>
    public static string Run(NetworkNamespace? space, string[] command, string input = "")
    {
        using Process process = Start(space, command);
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> complaint = process.StandardError.ReadToEndAsync();
        process.StandardInput.Write(input);
        process.StandardInput.Close();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output.Result
            : throw new IOException(
                $"'{string.Join(' ', command)}' failed: {complaint.Result.Trim().ReplaceLineEndings("; ")}");
    }

    /// <summary>Runs lines of <c>ip</c> commands, such as "link set eth0 up", in one process.</summary>
    public static void Ip(this NetworkNamespace space, params string[] lines) =>
        Run(space, ["ip", "-batch", "-"], string.Join('\n', lines) + '\n');

    /// <summary>Changes a setting under /proc/sys/net, unless this kernel lacks it or refuses.</summary>
    public static bool Tune(this NetworkNamespace space, string setting, string value) => space.Enter(() =>
    {
        try
        {
            File.WriteAllText($"/proc/sys/net/{setting}", value);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    });
}
