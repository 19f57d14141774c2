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

    private readonly SafeFileHandle handle = OnOwnThread(() =>
    {
        Libc.Check(Libc.Unshare(CLONE_NEWNET), "make a network namespace");
        return Libc.Own(Libc.Open("/proc/thread-self/ns/net", Libc.O_CLOEXEC), "open a network namespace");
    });

    /// <summary>Whether this process has the right to make one.</summary>
    public static bool CanBeMade => OperatingSystem.IsLinux() && OnOwnThread(() => Libc.Unshare(CLONE_NEWNET) == 0);

    /// <summary>How other programs name it: <c>ip link set eth0 netns PATH</c>.</summary>
    public string Path => $"/proc/{Environment.ProcessId}/fd/{handle.DangerousGetHandle()}";

    /// <summary>As <see cref="Processes.NamespaceOf"/> gives it for a process inside.</summary>
    public string Identity => new FileInfo(Path).LinkTarget!;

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

    private static T OnOwnThread<T>(Func<T> job)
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
}
