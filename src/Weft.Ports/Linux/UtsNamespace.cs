using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>A hostname apart from the machine's. Like a <see cref="NetworkNamespace"/>, it ends with us.</summary>
internal sealed partial class UtsNamespace(string hostname) : IDisposable
{
    private const int CLONE_NEWUTS = 0x04000000, MaxNameBytes = 64;

    private readonly SafeFileHandle handle = NetworkNamespace.OnOwnThread(() =>
    {
        byte[] name = new byte[MaxNameBytes];
        Encoding.UTF8.GetEncoder().Convert(hostname, name, flush: true, out _, out int length, out _);
        Libc.Check(Libc.Unshare(CLONE_NEWUTS), "make a UTS namespace");
        Libc.Check(SetHostname(name, length), "set a hostname");
        return Libc.Own(Libc.Open("/proc/thread-self/ns/uts", Libc.O_CLOEXEC), "open a UTS namespace");
    });

    /// <summary>For <c>nsenter --uts=PATH</c>.</summary>
    public string Path => $"/proc/{Environment.ProcessId}/fd/{handle.DangerousGetHandle()}";

    public void Dispose() => handle.Dispose();

    [LibraryImport("libc", EntryPoint = "sethostname", SetLastError = true)]
    private static partial int SetHostname(ReadOnlySpan<byte> name, nint length);
}
