using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>
/// Puts the loop's thread to sleep until a socket is ready, a time has passed or another thread calls. It uses ppoll
/// and not epoll, whose standing watch would cost the kernel a callback for every frame.
/// </summary>
internal sealed unsafe class Sleeper : IDisposable
{
    private const short Readable = 1;
    private const short Writable = 4;
    private const int SetTimerSlack = 29;
    private const long NanosecondsPerSecond = 1_000_000_000;

    private readonly SafeFileHandle bell = OperatingSystem.IsLinux() && Environment.Is64BitProcess
        ? Libc.Own(Libc.EventDescriptor(0, Libc.CloseOnExec | Libc.NonBlocking), "make an event descriptor")
        : throw new IOException("a live switch needs 64-bit Linux");

    private readonly Lock bellGate = new();
    private Libc.PollEntry[] entries = new Libc.PollEntry[8];
    private int count;
    private bool rung;

    /// <summary>Stops Linux from delaying this thread's timers by its usual 50 µs.</summary>
    public static void SharpenTimers() => _ = Libc.ProcessControl(SetTimerSlack, 1, 0, 0, 0);

    /// <summary>Ends the present sleep, or the next. Any thread may call it, at any time.</summary>
    public void Wake()
    {
        if (!Interlocked.Exchange(ref rung, true))
        {
            lock (bellGate)
            {
                if (!bell.IsClosed)
                {
                    Libc.Write(bell, MemoryMarshal.AsBytes([1L]), sizeof(long));
                }
            }
        }
    }

    /// <summary>Whether <see cref="Wake"/> was called since this was last asked.</summary>
    public bool TakeWake() => Volatile.Read(ref rung) && Interlocked.Exchange(ref rung, false);

    /// <summary>Watches a socket during the next sleep only, and returns a ticket for <see cref="IsReady"/>.</summary>
    public int WatchForInput(SafeHandle socket) => Watch(socket, Readable);

    /// <inheritdoc cref="WatchForInput"/>
    public int WatchForRoom(SafeHandle socket) => Watch(socket, Writable);

    public bool IsReady(int ticket) => entries[ticket].Found != 0;

    /// <summary>Sleeps no longer than given, and possibly less.</summary>
    public void Sleep(long? nanoseconds)
    {
        // Linux lets a poll run over by up to 1/200 of its length. Stop short, and the caller sleeps the rest.
        long time = nanoseconds.GetValueOrDefault();
        time -= time / 128;
        Libc.TimeSpec timeout = new(time / NanosecondsPerSecond, time % NanosecondsPerSecond);
        int ticket = WatchForInput(bell);
        Libc.Poll(entries, count, nanoseconds is null ? null : &timeout, null);
        count = 0;
        if (IsReady(ticket))
        {
            long rings;
            Libc.Read(bell, &rings, sizeof(long));
        }
    }

    public void Dispose()
    {
        lock (bellGate)
        {
            bell.Dispose();
        }
    }

    private int Watch(SafeHandle file, short wanted)
    {
        if (count == entries.Length)
        {
            Array.Resize(ref entries, 2 * count);
        }

        entries[count] = new Libc.PollEntry((int)file.DangerousGetHandle(), wanted, 0);
        return count++;
    }
}
