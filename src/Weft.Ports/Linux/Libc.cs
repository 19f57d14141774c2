using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>The system calls that .NET does not offer, as 64-bit Linux declares them.</summary>
internal static unsafe partial class Libc
{
    public const int O_CLOEXEC = 0x80000, SOCK_CLOEXEC = O_CLOEXEC, EFD_CLOEXEC = O_CLOEXEC, EPOLL_CLOEXEC = O_CLOEXEC;
    public const int O_NONBLOCK = 0x800, SOCK_NONBLOCK = O_NONBLOCK, EFD_NONBLOCK = O_NONBLOCK;

    private const string Library = "libc";

    public static Errno LastError => (Errno)Marshal.GetLastPInvokeError();

    /// <summary>Passes a call's result on, unless it says that the call failed.</summary>
    public static int Check(int result, string purpose) => result >= 0 ? result : throw Failure(purpose, LastError);

    public static SafeFileHandle Own(int descriptor, string purpose) => new(Check(descriptor, purpose), true);

    public static IOException Failure(string purpose, Errno error) =>
        new($"cannot {purpose}: {Marshal.GetPInvokeErrorMessage((int)error)}", (int)error);

    /// <summary>The C library has no function for it. Its number is the same on all newer architectures.</summary>
    public static int Bpf(int command, void* attributes, int size) =>
        (int)Syscall(RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 321 : 280, command, attributes, size);

    [LibraryImport(Library, EntryPoint = "socket", SetLastError = true)]
    public static partial int Socket(int family, int type, int protocol);

    [LibraryImport(Library, EntryPoint = "bind", SetLastError = true)]
    public static partial int Bind(SafeHandle socket, void* address, int length);

    [LibraryImport(Library, EntryPoint = "getsockname", SetLastError = true)]
    public static partial int GetSockName(SafeHandle socket, void* address, int* length);

    [LibraryImport(Library, EntryPoint = "setsockopt", SetLastError = true)]
    public static partial int SetSockOpt(SafeHandle socket, int level, int option, void* value, int length);

    [LibraryImport(Library, EntryPoint = "getsockopt", SetLastError = true)]
    public static partial int GetSockOpt(SafeHandle socket, int level, int option, void* value, int* length);

    [LibraryImport(Library, EntryPoint = "recv", SetLastError = true)]
    public static partial nint Recv(SafeHandle socket, Span<byte> buffer, nint length, int flags);

    [LibraryImport(Library, EntryPoint = "recvmmsg", SetLastError = true)]
    public static partial int RecvMmsg(SafeHandle socket, Mmsghdr* messages, int count, int flags, Timespec* timeout);

    [LibraryImport(Library, EntryPoint = "sendmmsg", SetLastError = true)]
    public static partial int SendMmsg(SafeHandle socket, Mmsghdr* messages, int count, int flags);

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(SafeHandle file, void* buffer, nint length);

    [LibraryImport(Library, EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(SafeHandle file, ReadOnlySpan<byte> bytes, nint length);

    [LibraryImport(Library, EntryPoint = "mmap", SetLastError = true)]
    public static partial nint Mmap(nint address, nint length, int protection, int flags, SafeHandle file, long offset);

    [LibraryImport(Library, EntryPoint = "munmap")]
    public static partial int Munmap(void* address, nint length);

    [LibraryImport(Library, EntryPoint = "eventfd", SetLastError = true)]
    public static partial int EventFd(uint value, int flags);

    [LibraryImport(Library, EntryPoint = "ppoll")]
    public static partial int Ppoll(Span<PollFd> entries, nint count, Timespec* timeout, void* signals);

    [LibraryImport(Library, EntryPoint = "epoll_create1", SetLastError = true)]
    public static partial int EpollCreate1(int flags);

    [LibraryImport(Library, EntryPoint = "epoll_ctl", SetLastError = true)]
    public static partial int EpollCtl(SafeHandle epoll, int operation, int descriptor, void* epollEvent);

    [LibraryImport(Library, EntryPoint = "epoll_wait")]
    public static partial int EpollWait(SafeHandle epoll, void* events, int count, int milliseconds);

    [LibraryImport(Library, EntryPoint = "prctl")]
    public static partial int Prctl(int option, nint value, nint unused3, nint unused4, nint unused5);

    [LibraryImport(Library, EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "unshare", SetLastError = true)]
    public static partial int Unshare(int flags);

    [LibraryImport(Library, EntryPoint = "setns", SetLastError = true)]
    public static partial int SetNs(SafeHandle space, int kind);

    [LibraryImport(Library, EntryPoint = "execvp", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Execvp(string program, string?[] arguments);

    [LibraryImport(Library, EntryPoint = "ioctl", SetLastError = true)]
    public static partial int Ioctl(SafeHandle file, nuint request, ReadOnlySpan<byte> argument);

    [LibraryImport(Library, EntryPoint = "kill")]
    public static partial int Kill(int process, Signal signal);

    [LibraryImport(Library, EntryPoint = "signal")]
    public static partial nint Signal(Signal signal, nint handler);

    [LibraryImport(Library, EntryPoint = "setsid")]
    public static partial int SetSid();

    [LibraryImport(Library, EntryPoint = "geteuid")]
    public static partial uint GetEuid();

    [LibraryImport(Library, EntryPoint = "mkdir", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Mkdir(string path, int mode);

    [LibraryImport(Library, EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Statx(int folder, string path, int flags, int wanted, out StatxBuffer status);

    [LibraryImport(Library, EntryPoint = "syscall", SetLastError = true)]
    private static partial nint Syscall(nint number, nint first, void* second, nint third);

    /// <summary>struct statx.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    public struct StatxBuffer
    {
        [FieldOffset(20)]
        public uint stx_uid;

        [FieldOffset(28)]
        public ushort stx_mode;
    }

    /// <summary>struct mmsghdr.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 64)]
    public struct Mmsghdr
    {
        public void* msg_name;
        public int msg_namelen;
        public Iovec* msg_iov;
        public nint msg_iovlen;
        public byte* msg_control;
        public nint msg_controllen;
        public int msg_flags;
        private readonly int padding;
        public int msg_len;
    }

    /// <summary>struct iovec.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Iovec
    {
        public byte* iov_base;
        public nint iov_len;
    }

    /// <summary>struct pollfd.</summary>
    public record struct PollFd(int fd, short events, short revents);

    public record struct Timespec(long tv_sec, long tv_nsec);
}

internal enum Signal
{
    SIGKILL = 9,
    SIGPIPE = 13,
    SIGTERM = 15,
}

internal enum Errno
{
    None = 0,
    EPERM = 1,
    ENXIO = 6,
    EAGAIN = 11,
    EACCES = 13,
    EBUSY = 16,
    EEXIST = 17,
    ENODEV = 19,
    EINVAL = 22,
    EMSGSIZE = 90,
    ENETDOWN = 100,
    ENOBUFS = 105,
}
