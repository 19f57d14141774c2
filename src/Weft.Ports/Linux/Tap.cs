using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Weft.IO;

namespace Weft.Ports.Linux;

/// <summary>
/// A TAP interface, whose frames this process reads and writes. It is made in the calling thread's network namespace,
/// has no offloads, and goes when it is disposed or the process ends.
/// </summary>
internal sealed unsafe class Tap : IDisposable
{
    private const string Driver = "/dev/net/tun";
    private const int O_RDWR = 2, SOCK_DGRAM = 2;
    private const byte AF_INET = 2, ARPHRD_ETHER = 1;

    /// <summary>Of struct ifreq: the interface's name, then one value.</summary>
    private const int RequestBytes = 40, IFNAMSIZ = 16;

    /// <summary>Makes the interface, gives it its addresses, and brings it up.</summary>
    /// <exception cref="InputException">The name is wrong or taken, or the right is lacking.</exception>
    public Tap(string name, ReadOnlySpan<byte> mac, IPAddress address, int prefixLength)
    {
        Name = name;
        if (name.Length is 0 or >= IFNAMSIZ || name is "." or ".."
            || !name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '.'))
        {
            throw new InputException($"'{name}' cannot name an interface: use 1 to 15 letters, digits, '-', '_', '.'");
        }

        int descriptor = Libc.Open(Driver, O_RDWR | Libc.O_CLOEXEC | Libc.O_NONBLOCK);
        Handle = descriptor >= 0
            ? new SafeFileHandle(descriptor, ownsHandle: true)
            : throw new InputException(Libc.Failure($"open {Driver} for the interface {name}", Libc.LastError).Message);
        try
        {
            // IFF_TAP; then IFF_NO_PI for bare frames, and IFF_TUN_EXCL, so as not to take over another's interface.
            Ioctl(Handle, Request.TUNSETIFF, [0x02, 0x10 | 0x80]);
            DisableIpv6();
            Configure(mac, address, prefixLength);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    private enum Request : uint
    {
        TUNSETIFF = 0x400454CA,
        SIOCSIFFLAGS = 0x8914,
        SIOCSIFADDR = 0x8916,
        SIOCSIFNETMASK = 0x891C,
        SIOCSIFHWADDR = 0x8924,
    }

    public string Name { get; }

    public SafeFileHandle Handle { get; }

    /// <summary>Hands Linux a frame. Like any interface, one that is down or gone loses it.</summary>
    public void Send(ReadOnlySpan<byte> frame) => Libc.Write(Handle, frame, frame.Length);

    /// <summary>The length of the next frame from Linux; 0 if none waits, and null if the interface is gone.</summary>
    public int? Receive(Span<byte> buffer)
    {
        fixed (byte* start = buffer)
        {
            int length = (int)Libc.Read(Handle, start, buffer.Length);
            return length >= 0 ? Math.Min(length, buffer.Length) : Libc.LastError == Errno.EAGAIN ? 0 : null;
        }
    }

    public void Dispose() => Handle.Dispose();

    private void Configure(ReadOnlySpan<byte> mac, IPAddress address, int prefixLength)
    {
        const byte Up = 0x01, Multicast = 0x10;
        int descriptor = Libc.Socket(AF_INET, SOCK_DGRAM | Libc.SOCK_CLOEXEC, 0);
        using SafeSocketHandle socket = new(Libc.Check(descriptor, "open a socket"), ownsHandle: true);
        Span<byte> mask = stackalloc byte[4];
        BinaryPrimitives.WriteUInt32BigEndian(mask, (uint)(~0UL << (32 - prefixLength)));
        Ioctl(socket, Request.SIOCSIFHWADDR, [ARPHRD_ETHER, 0, .. mac]);
        Ioctl(socket, Request.SIOCSIFADDR, [AF_INET, 0, 0, 0, .. address.GetAddressBytes()]);
        Ioctl(socket, Request.SIOCSIFNETMASK, [AF_INET, 0, 0, 0, .. mask]);
        Ioctl(socket, Request.SIOCSIFFLAGS, [Up, Multicast]);
    }

    private void DisableIpv6()
    {
        try
        {
            File.WriteAllText($"/proc/sys/net/ipv6/conf/{Name}/disable_ipv6", "1");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The kernel has no IPv6, or a container hides the setting. It costs a few frames at most.
        }
    }

    private void Ioctl(SafeHandle file, Request request, ReadOnlySpan<byte> value)
    {
        byte[] argument = new byte[RequestBytes];
        Encoding.ASCII.GetBytes(Name, argument);
        value.CopyTo(argument.AsSpan(IFNAMSIZ));
        if (Libc.Ioctl(file, (nuint)request, argument) < 0)
        {
            string purpose = $"make the interface {Name}";
            throw new InputException(Libc.LastError switch
            {
                Errno.EBUSY => $"cannot {purpose}: there is one of that name; is another switch in this namespace?",
                Errno.EPERM => $"cannot {purpose}: {Capabilities.Remedy(Capability.NetAdmin)}",
                Errno error => Libc.Failure(purpose, error).Message,
            });
        }
    }
}
