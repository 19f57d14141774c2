using System.Net.Sockets;
using System.Text;
using Weft.IO;
using Weft.Ports.Linux;

namespace Weft.Lab.Sessions;

/// <summary>Where a lab of one name keeps its socket and files while it runs. Only its user can get in.</summary>
internal sealed class LabFolder
{
    public const string DefaultName = "default";

    private const int MaxNameLength = 32;

    /// <summary>Lists what .NET keeps in the temporary folder for the lab's process.</summary>
    private const string RuntimeFiles = "runtime-files";

    /// <summary>Linux's limit on the path of a socket.</summary>
    private const int MaxSocketPathBytes = 107;

    public LabFolder(string name)
    {
        Name = IsName(name) ? name : throw new InputException($"a lab's name has {NameRule}, not '{name}'");
        if (Encoding.UTF8.GetByteCount(PathOf("socket")) > MaxSocketPathBytes)
        {
            throw new InputException(
                $"{PathOf("socket")}: the path is too long for a socket; set TMPDIR to a shorter one");
        }
    }

    public static string NameRule => $"up to {MaxNameLength} letters, digits, '_' and '-'";

    /// <summary>The labs of this user that are up, or were killed.</summary>
    public static IEnumerable<string> Names => PrivateFolder.Exists(Root)
        ? Directory.GetDirectories(Root).Select(path => Path.GetFileName(path)).Order()
        : [];

    public string Name { get; }

    public UnixDomainSocketEndPoint Socket => new(PathOf("socket"));

    /// <summary>What the lab has to say once it has no terminal, and what hosts' commands print.</summary>
    public string Log => PathOf("log");

    /// <summary>Has a folder for each host, with its own files of /etc.</summary>
    public string HostsFolder => PathOf("hosts");

    /// <summary>Holds the text that marks the lab's processes.</summary>
    public string MarkFile => PathOf("mark");

    /// <summary>Holds the address of the lab's controller, if it has one.</summary>
    public string ControllerFile => PathOf("controller");

    public string ControllerState => PathOf("controller.db");

    public string TokenFile => PathOf("token");

    /// <summary>Why the lab ended by itself, if it did. Its folder then stays, with the log.</summary>
    public string? Failure => Exists && File.Exists(FailureFile) ? File.ReadLines(FailureFile).FirstOrDefault() : null;

    /// <summary>Holds that cause, and then its stack trace for a bug report.</summary>
    public string FailureFile => PathOf("failure");

    public bool Exists => Names.Contains(Name);

    private static string Root => field ??= OperatingSystem.IsLinux()
        ? Path.GetFullPath(Path.Combine(Path.GetTempPath(), $"weft-labs-{ThisProcess.OuterUser}"))
        : throw new InputException("real hosts need Linux; 'weft sim' runs anywhere");

    public static bool IsName(string name) =>
        name.Length is > 0 and <= MaxNameLength
            && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-');

    /// <summary>
    /// Takes the name, and clears away what a killed lab left under it. Disposing removes the folder, unless the
    /// lab has a <see cref="Failure"/>.
    /// </summary>
    /// <exception cref="InputException">A lab of this name is up.</exception>
    public IDisposable Claim()
    {
        Claimed claim = new(this, Lock());
        Clear();
        PrivateFolder.Create(PathOf(""));
        File.WriteAllLines(PathOf(RuntimeFiles), OwnRuntimeFiles());
        return claim;
    }

    public void RecordFailure(Exception failure)
    {
        try
        {
            File.WriteAllText(FailureFile, $"{failure.Message.ReplaceLineEndings(" ")}\n{failure.InnerException}\n");
        }
        catch (IOException)
        {
            // The disk is full, or the lab has ended and taken its folder with it.
        }
    }

    /// <summary>
    /// The socket and pipes by which dotnet-trace and debuggers attach. .NET removes them at exit; a kill does not.
    /// </summary>
    private static IEnumerable<string> OwnRuntimeFiles() =>
        new DirectoryInfo(Path.GetTempPath()).EnumerateFiles($"dotnet-diagnostic-{Environment.ProcessId}-*-socket")
            .OrderBy(socket => socket.LastWriteTimeUtc).TakeLast(1)
            .Select(socket => socket.Name["dotnet-diagnostic-".Length..^"-socket".Length])
            .SelectMany(id => (string[])
                [$"dotnet-diagnostic-{id}-socket", $"clr-debug-pipe-{id}-in", $"clr-debug-pipe-{id}-out"]);

    private string PathOf(string file) => Path.Combine(Root, Name, file);

    /// <summary>Linux gives the lock up when its holder ends, however that happens.</summary>
    private FileStream Lock()
    {
        const int WouldBlock = 11;
        while (true)
        {
            PrivateFolder.Create(Root);
            try
            {
                string path = Path.Combine(Root, $"{Name}.lock");
                return new FileStream(
                    path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
            }
            catch (IOException error) when (error.HResult == WouldBlock)
            {
                throw new InputException(
                    $"the lab '{Name}' is already up; end it with 'weft lab down', or give this one another --name",
                    error);
            }
            catch (IOException error) when (error is DirectoryNotFoundException or FileNotFoundException)
            {
                // The user's last lab has just ended, and taken the folder with it.
            }
        }
    }

    private void EndProcesses()
    {
        if (File.Exists(MarkFile) && File.ReadAllText(MarkFile) is { Length: > 0 } mark)
        {
            HostShell.EndProcesses(mark, []);
        }
    }

    private void Clear()
    {
        EndProcesses();
        foreach (string name in File.Exists(PathOf(RuntimeFiles)) ? File.ReadAllLines(PathOf(RuntimeFiles)) : [])
        {
            File.Delete(Path.Combine(Path.GetTempPath(), Path.GetFileName(name)));
        }

        if (Directory.Exists(PathOf("")))
        {
            Directory.Delete(PathOf(""), recursive: true);
        }
    }

    private sealed class Claimed(LabFolder folder, FileStream held) : IDisposable
    {
        public void Dispose()
        {
            if (folder.Failure is null)
            {
                folder.Clear();
            }
            else
            {
                folder.EndProcesses();
            }

            held.Dispose();
            try
            {
                Directory.Delete(Root);
            }
            catch (IOException)
            {
                // Another lab is up.
            }
        }
    }
}
