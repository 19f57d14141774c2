using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>
/// Becomes readable whenever Linux wakes a socket's readers, even if it gives them nothing to read, as after a frame
/// that it dropped. It is an edge-triggered epoll that also asks for EPOLLOUT, which always holds, so that epoll never
/// discards a wakeup as spurious. While on, it costs the kernel a callback for each frame.
/// </summary>
internal sealed unsafe class WakeupWatch(SafeHandle socket) : IDisposable
{
    private const int EPOLL_CTL_ADD = 1, EPOLL_CTL_DEL = 2;
    private const uint EPOLLIN = 0x1, EPOLLOUT = 0x4, EPOLLET = 0x8000_0000;

    /// <summary>struct epoll_event has 12 or 16 bytes, and begins with its events.</summary>
    private const int EpollEventWords = 4;

    private readonly SafeFileHandle epoll = Libc.Own(Libc.EpollCreate1(Libc.EPOLL_CLOEXEC), "make an epoll instance");

    public SafeHandle Handle => epoll;

    public bool IsOn { get; private set; }

    /// <summary>Turns it on or off, and forgets the wakeups so far.</summary>
    public void Reset(bool on)
    {
        uint* epollEvent = stackalloc uint[EpollEventWords] { EPOLLIN | EPOLLOUT | EPOLLET, 0, 0, 0 };
        if (on != IsOn)
        {
            int descriptor = (int)socket.DangerousGetHandle();
            int operation = on ? EPOLL_CTL_ADD : EPOLL_CTL_DEL;
            Libc.Check(Libc.EpollCtl(epoll, operation, descriptor, epollEvent), "watch a socket");
            IsOn = on;
        }

        if (on)
        {
            _ = Libc.EpollWait(epoll, epollEvent, 1, 0);
        }
    }

    public void Dispose() => epoll.Dispose();
}
