using System.Runtime.ExceptionServices;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>
/// A network namespace with no name. Only descriptors hold it, so Linux removes it and its interfaces when this
/// process ends, however that happens.
/// </summary>
internal sealed class NetworkNamespace : IDisposable
{
    private const int CLONE_NEWNET = 0x40000000;

    private readonly SafeFileHandle handle;

    public NetworkNamespace() => handle = OnOwnThread(() =>
    {
        Libc.Check(Libc.Unshare(CLONE_NEWNET), "make a network namespace");
        return Libc.Own(Libc.Open("/proc/thread-self/ns/net", Libc.O_CLOEXEC), "open a network namespace");
    });

    private NetworkNamespace(SafeFileHandle handle) => this.handle = handle;

    /// <summary>Whether this process has the right to make one.</summary>
    public static bool CanBeMade => OperatingSystem.IsLinux() && OnOwnThread(() => Libc.Unshare(CLONE_NEWNET) == 0);

    /// <summary>Whether it has rights over the one it is in, which root of a user namespace has not.</summary>
    public static bool CanChangeOwn
    {
        get
        {
            using SafeFileHandle own = OpenFile("/proc/self/ns/net");
            return OnOwnThread(() => Libc.SetNs(own, CLONE_NEWNET) == 0);
        }
    }

    /// <summary>How other programs name it: <c>ip link set eth0 netns PATH</c>.</summary>
    public string Path => $"/proc/{Environment.ProcessId}/fd/{handle.DangerousGetHandle()}";

    /// <summary>As <see cref="Processes.NamespaceOf"/> gives it for a process inside.</summary>
    public string Identity => new FileInfo(Path).LinkTarget!;

    /// <summary>One that exists already, and that whatever else holds it keeps.</summary>
    /// <exception cref="IOException">Its <see cref="Exception.HResult"/> is the <see cref="Errno"/>.</exception>
    public static NetworkNamespace Open(string path)
    {
        NetworkNamespace space = new(OpenFile(path));
        try
        {
            return space.Enter(() => space);
        }
        catch
        {
            space.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Runs a job inside. Sockets that it opens and processes that it starts stay there. So would threads, those of
    /// the thread pool included, so the job must start no asynchronous work.
    /// </summary>
    public T Enter<T>(Func<T> job) => OnOwnThread(() =>
    {
        Libc.Check(Libc.SetNs(handle, CLONE_NEWNET), "enter a network namespace");
        return job();
    });

    /// <summary>Runs a job inside a namespace, or with null in the process's own.</summary>
    public static T Within<T>(NetworkNamespace? space, Func<T> job) => space is null ? job() : space.Enter(job);

    public void Dispose() => handle.Dispose();

    /// <summary>A thread that has entered another namespace can be used for nothing else.</summary>
    internal static T OnOwnThread<T>(Func<T> job)
    {
        T result = default!;
        ExceptionDispatchInfo? failure = null;
        Thread thread = new(() =>
        {
            try
            {
                result = job();
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }
        });
        thread.Start();
        thread.Join();
        failure?.Throw();
        return result;
    }

    private static SafeFileHandle OpenFile(string path) =>
        Libc.Own(Libc.Open(path, Libc.O_CLOEXEC | Libc.O_NONBLOCK), $"open {path}");
}
