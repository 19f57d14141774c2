using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>
/// Puts the loop's thread to sleep until a socket is ready, a time has passed or another thread wakes it. It uses ppoll
/// and not epoll, whose permanent registration would cost the kernel a callback for every frame.
/// </summary>
internal sealed unsafe class Poller : IDisposable
{
    private const short POLLIN = 1;
    private const short POLLOUT = 4;
    private const int PR_SET_TIMERSLACK = 29;
    private const long NanosecondsPerSecond = 1_000_000_000;

    private readonly SafeFileHandle eventFd = OperatingSystem.IsLinux() && Environment.Is64BitProcess
        ? Libc.Own(Libc.EventFd(0, Libc.EFD_CLOEXEC | Libc.EFD_NONBLOCK), "make an event descriptor")
        : throw new IOException("a live switch needs 64-bit Linux");

    private readonly Lock eventFdLock = new();
    private Libc.PollFd[] entries = new Libc.PollFd[8];
    private int count;
    private bool isWoken;

    /// <summary>Stops Linux from delaying this thread's timers by its usual 50 µs.</summary>
    public static void RemoveTimerSlack() => _ = Libc.Prctl(PR_SET_TIMERSLACK, 1, 0, 0, 0);

    /// <summary>Ends the present sleep, or the next. Any thread may call it, at any time.</summary>
    public void Wake()
    {
        if (!Interlocked.Exchange(ref isWoken, true))
        {
            lock (eventFdLock)
            {
                if (!eventFd.IsClosed)
                {
                    Libc.Write(eventFd, MemoryMarshal.AsBytes([1L]), sizeof(long));
                }
            }
        }
    }

    /// <summary>Whether <see cref="Wake"/> was called since this was last asked.</summary>
    public bool TakeWake() => Volatile.Read(ref isWoken) && Interlocked.Exchange(ref isWoken, false);

    /// <summary>Watches a socket during the next sleep only, and returns its index for <see cref="IsReady"/>.</summary>
    public int WatchForInput(SafeHandle socket) => Watch(socket, POLLIN);

    /// <inheritdoc cref="WatchForInput"/>
    public int WatchForOutput(SafeHandle socket) => Watch(socket, POLLOUT);

    public bool IsReady(int pollIndex) => entries[pollIndex].revents != 0;

    /// <summary>Sleeps no longer than given, and possibly less.</summary>
    public void Sleep(long? nanoseconds)
    {
        // Linux lets a poll run over by up to 1/200 of its length. Stop short, and the caller sleeps the rest.
        long time = nanoseconds.GetValueOrDefault();
        time -= time / 128;
        Libc.Timespec timeout = new(time / NanosecondsPerSecond, time % NanosecondsPerSecond);
        int pollIndex = WatchForInput(eventFd);
        Libc.Ppoll(entries, count, nanoseconds is null ? null : &timeout, null);
        count = 0;
        if (IsReady(pollIndex))
        {
            long wakes;
            Libc.Read(eventFd, &wakes, sizeof(long));
        }
    }

    public void Dispose()
    {
        lock (eventFdLock)
        {
            eventFd.Dispose();
        }
    }

    private int Watch(SafeHandle file, short wanted)
    {
        if (count == entries.Length)
        {
            Array.Resize(ref entries, 2 * count);
        }

        entries[count] = new Libc.PollFd((int)file.DangerousGetHandle(), wanted, 0);
        return count++;
    }
}
