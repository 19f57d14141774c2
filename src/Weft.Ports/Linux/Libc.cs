using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>The system calls that .NET does not offer, as 64-bit Linux declares them.</summary>
internal static unsafe partial class Libc
{
    public const int CloseOnExec = 0x80000;
    public const int NonBlocking = 0x800;

    private const string Library = "libc";

    public static Errno LastError => (Errno)Marshal.GetLastPInvokeError();

    /// <summary>Passes a call's result on, unless it says that the call failed.</summary>
    public static int Check(int result, string purpose) => result >= 0 ? result : throw Failure(purpose, LastError);

    public static SafeFileHandle Own(int descriptor, string purpose) => new(Check(descriptor, purpose), true);

    public static IOException Failure(string purpose, Errno error) =>
        new($"cannot {purpose}: {Marshal.GetPInvokeErrorMessage((int)error)}", (int)error);

    [LibraryImport(Library, EntryPoint = "socket", SetLastError = true)]
    public static partial int Socket(int family, int type, int protocol);

    [LibraryImport(Library, EntryPoint = "bind", SetLastError = true)]
    public static partial int Bind(SafeHandle socket, void* address, int length);

    [LibraryImport(Library, EntryPoint = "getsockname", SetLastError = true)]
    public static partial int GetName(SafeHandle socket, void* address, int* length);

    [LibraryImport(Library, EntryPoint = "setsockopt", SetLastError = true)]
    public static partial int SetOption(SafeHandle socket, int level, int option, void* value, int length);

    [LibraryImport(Library, EntryPoint = "getsockopt", SetLastError = true)]
    public static partial int GetOption(SafeHandle socket, int level, int option, void* value, int* length);

    [LibraryImport(Library, EntryPoint = "recv", SetLastError = true)]
    public static partial nint Receive(SafeHandle socket, Span<byte> buffer, nint length, int flags);

    [LibraryImport(Library, EntryPoint = "sendmmsg", SetLastError = true)]
    public static partial int SendMany(SafeHandle socket, Message* messages, int count, int flags);

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(SafeHandle file, void* buffer, nint length);

    [LibraryImport(Library, EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(SafeHandle file, ReadOnlySpan<byte> bytes, nint length);

    [LibraryImport(Library, EntryPoint = "mmap", SetLastError = true)]
    public static partial nint Map(nint address, nint length, int protection, int flags, SafeHandle file, long offset);

    [LibraryImport(Library, EntryPoint = "munmap")]
    public static partial int Unmap(void* address, nint length);

    [LibraryImport(Library, EntryPoint = "eventfd", SetLastError = true)]
    public static partial int EventDescriptor(uint value, int flags);

    [LibraryImport(Library, EntryPoint = "ppoll")]
    public static partial int Poll(Span<PollEntry> entries, nint count, TimeSpec* timeout, void* signals);

    [LibraryImport(Library, EntryPoint = "prctl")]
    public static partial int ProcessControl(int option, nint value, nint unused3, nint unused4, nint unused5);

    [LibraryImport(Library, EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "unshare", SetLastError = true)]
    public static partial int Unshare(int flags);

    [LibraryImport(Library, EntryPoint = "setns", SetLastError = true)]
    public static partial int SetNamespace(SafeHandle space, int kind);

    [LibraryImport(Library, EntryPoint = "execvp", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Execute(string program, string?[] arguments);

    [LibraryImport(Library, EntryPoint = "ioctl", SetLastError = true)]
    public static partial int Control(SafeHandle file, nuint request, ReadOnlySpan<byte> argument);

    [LibraryImport(Library, EntryPoint = "kill")]
    public static partial int Kill(int process, Signal signal);

    [LibraryImport(Library, EntryPoint = "signal")]
    public static partial nint SetHandler(Signal signal, nint handler);

    [LibraryImport(Library, EntryPoint = "setsid")]
    public static partial int NewSession();

    [LibraryImport(Library, EntryPoint = "geteuid")]
    public static partial uint EffectiveUser();

    [LibraryImport(Library, EntryPoint = "mkdir", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int MakeFolder(string path, int mode);

    [LibraryImport(Library, EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Describe(int folder, string path, int flags, int wanted, out FileStatus status);

    /// <summary>struct statx.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    public struct FileStatus
    {
        [FieldOffset(20)]
        public uint Owner;

        [FieldOffset(28)]
        public ushort Mode;
    }

    /// <summary>struct mmsghdr.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 64)]
    public struct Message
    {
        public void* Address;
        public int AddressLength;
        public Piece* Pieces;
        public nint PieceCount;
    }

    /// <summary>struct iovec.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Piece
    {
        public byte* Start;
        public nint Length;
    }

    /// <summary>struct pollfd.</summary>
    public record struct PollEntry(int Descriptor, short Wanted, short Found);

    public record struct TimeSpec(long Seconds, long Nanoseconds);
}

internal enum Signal
{
    Kill = 9,
    BrokenPipe = 13,
    Terminate = 15,
}

internal enum Errno
{
    None = 0,
    NotPermitted = 1,
    NoSuchAddress = 6,
    WouldBlock = 11,
    AccessDenied = 13,
    Busy = 16,
    Exists = 17,
    NoSuchDevice = 19,
    MessageTooLong = 90,
    NetworkDown = 100,
    NoBufferSpace = 105,
}
