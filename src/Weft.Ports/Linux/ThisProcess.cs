namespace Weft.Ports.Linux;

internal static class ThisProcess
{
    /// <summary>The program and arguments with which this process was started, before .NET took its own.</summary>
    public static string[] CommandLine => File.ReadAllText("/proc/self/cmdline").Split('\0')[..^1];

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
        Libc.Check(Libc.Execute(command[0], [.. command, null]), $"run {command[0]}");
    }
}
