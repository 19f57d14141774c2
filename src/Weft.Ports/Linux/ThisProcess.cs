namespace Weft.Ports.Linux;

internal static class ThisProcess
{
    /// <summary>The program and arguments with which this process was started, before .NET took its own.</summary>
    public static string[] CommandLine => File.ReadAllText("/proc/self/cmdline").Split('\0')[..^1];

    public static string? UserNamespace => Processes.NamespaceOf(Environment.ProcessId, "user");

    /// <summary>The user's id as it is outside this user namespace, where one who is root in here is not.</summary>
    public static long OuterUser
    {
        get
        {
            const string Map = "/proc/self/uid_map";
            long user = Libc.GetEuid();
            long[]? range = (File.Exists(Map) ? File.ReadAllLines(Map) : [])
                .Select(line => Array.ConvertAll(line.Split(' ', StringSplitOptions.RemoveEmptyEntries), long.Parse))
                .FirstOrDefault(range => range[0] <= user && user < range[0] + range[2]);
            return range is null ? user : user - range[0] + range[1];
        }
    }

    /// <summary>Leaves the terminal and the process group, whose signals then no longer arrive.</summary>
    public static void LeaveSession() => _ = Libc.SetSid();

    /// <summary>
    /// Removes the socket and pipes that .NET keeps in the temporary folder for debuggers, and would leave there if
    /// the process were killed or replaced.
    /// </summary>
    public static void RemoveDebuggerFiles()
    {
        // Their names hold the process's id and its start time, which is the 22nd field here.
        string status = File.ReadAllText("/proc/self/stat");
        string identity = $"{Environment.ProcessId}-{status[(status.LastIndexOf(')') + 2)..].Split(' ')[19]}";
        string pipe = $"clr-debug-pipe-{identity}";
        string[] names = [$"dotnet-diagnostic-{identity}-socket", $"{pipe}-in", $"{pipe}-out"];
        foreach (string path in names.Select(name => Path.Combine(Path.GetTempPath(), name)).Where(File.Exists))
        {
            File.Delete(path);
        }
    }

    /// <summary>
    /// Becomes another program, keeping its id, so that signals and the exit code need no passing on.
    /// </summary>
    public static void Replace(string[] command)
    {
        RemoveDebuggerFiles();

        // .NET ignores this signal, and the program would inherit that.
        Libc.Signal(Signal.SIGPIPE, 0);
        Libc.Check(Libc.Execvp(command[0], [.. command, null]), $"run {command[0]}");
    }
}
