using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Weft.IO;

namespace Weft.Ports.Linux;

/// <summary>An AF_PACKET socket on which every frame, in or out, follows an offload header. It never blocks.</summary>
internal sealed unsafe class PacketSocket : IDisposable
{
    private const int AF_PACKET = 17;
    private const int SOCK_RAW = 3;
    private const int SOL_SOCKET = 1;
    private const int SOL_PACKET = 263;

    public PacketSocket()
    {
        int descriptor = Libc.Socket(AF_PACKET, SOCK_RAW | Libc.SOCK_CLOEXEC | Libc.SOCK_NONBLOCK, 0);
        if (descriptor < 0 && Libc.LastError is Errno.EPERM or Errno.EACCES)
        {
            throw new InputException(
                $"no permission to open network interfaces: {Capabilities.Remedy(Capability.NetRaw)}");
        }

        Handle = Libc.Own(descriptor, "open a packet socket");
        Set(PacketOption.VnetHdr, 1);
    }

    /// <summary>The PACKET_ options of packet(7).</summary>
    public enum PacketOption
    {
        AddMembership = 1,
        DropMembership = 2,
        RxRing = 5,
        Statistics = 6,
        CopyThresh = 7,
        AuxData = 8,
        Version = 10,
        Reserve = 12,
        VnetHdr = 15,
        IgnoreOutgoing = 23,
    }

    /// <summary>The SO_ options of socket(7).</summary>
    private enum SocketOption
    {
        SO_SNDBUF = 7,
        SO_RCVBUF = 8,
        SO_ATTACH_FILTER = 26,
        SO_SNDBUFFORCE = 32,
        SO_RCVBUFFORCE = 33,
        SO_TIMESTAMPNS = 35,
        SO_MARK = 36,
        SO_ATTACH_BPF = 50,
        SO_MEMINFO = 55,
    }

    public SafeFileHandle Handle { get; }

    public void Set<T>(PacketOption option, T value)
        where T : unmanaged =>
        Libc.Check(Libc.SetSockOpt(Handle, SOL_PACKET, (int)option, &value, sizeof(T)), $"set a socket's {option}");

    /// <summary>Asks for space for frames that wait in the kernel. Only true root gets more than wmem_max.</summary>
    public void SetSendBuffer(int bytes) => SetBuffer(SocketOption.SO_SNDBUFFORCE, SocketOption.SO_SNDBUF, bytes);

    /// <summary>Asks for space for frames that wait in the kernel. Only true root gets more than rmem_max.</summary>
    public void SetReceiveBuffer(int bytes) =>
        SetBuffer(SocketOption.SO_RCVBUFFORCE, SocketOption.SO_RCVBUF, bytes);

    /// <summary>Replaces the socket's filter. False if the kernel has no memory for a filter this long.</summary>
    public bool TrySetFilter(ReadOnlySpan<SockFilter> program)
    {
        fixed (SockFilter* first = program)
        {
            SockFprog filter = new((ushort)program.Length, (nint)first);
            const int Option = (int)SocketOption.SO_ATTACH_FILTER;
            return Libc.SetSockOpt(Handle, SOL_SOCKET, Option, &filter, sizeof(SockFprog)) == 0;
        }
    }

    /// <summary>Replaces the socket's filter by a loaded eBPF program.</summary>
    public bool TrySetProgram(SafeHandle program)
    {
        int descriptor = BpfCalls.DescriptorOf(program);
        return Libc.SetSockOpt(Handle, SOL_SOCKET, (int)SocketOption.SO_ATTACH_BPF, &descriptor, sizeof(int)) == 0;
    }

    /// <summary>Starts to receive whatever passes the filter, from one interface, or with 0 from all.</summary>
    public void Listen(int interfaceIndex = 0)
    {
        const ushort ETH_P_ALL = 3;
        SockaddrLl address = new(interfaceIndex) { sll_protocol = BinaryPrimitives.ReverseEndianness(ETH_P_ALL) };
        Libc.Check(Libc.Bind(Handle, &address, sizeof(SockaddrLl)), "bind a packet socket");
    }

    /// <summary>The address of the one interface that it listens to.</summary>
    public ulong BoundMac()
    {
        const int MacOffset = 12;
        SockaddrLl address = default;
        int length = sizeof(SockaddrLl);
        Libc.Check(Libc.GetSockName(Handle, &address, &length), "learn an interface's address");
        return BinaryPrimitives.ReadUInt64BigEndian(new ReadOnlySpan<byte>(&address, sizeof(SockaddrLl))[MacOffset..])
            >> 16;
    }

    /// <summary>The mode ends with the socket. An interface that has just gone is no error.</summary>
    public void SetPromiscuous(int interfaceIndex, bool on)
    {
        const ushort PACKET_MR_PROMISC = 1;
        PacketMreq request = new(interfaceIndex, PACKET_MR_PROMISC, 0, 0);
        PacketOption option = on ? PacketOption.AddMembership : PacketOption.DropMembership;
        _ = Libc.SetSockOpt(Handle, SOL_PACKET, (int)option, &request, sizeof(PacketMreq));
    }

    /// <summary>How many frames the kernel has queued and dropped since this was last asked.</summary>
    public (uint Queued, uint Dropped) TakeStatistics()
    {
        uint* allAndDropped = stackalloc uint[2] { 0, 0 };
        int length = 2 * sizeof(uint);
        _ = Libc.GetSockOpt(Handle, SOL_PACKET, (int)PacketOption.Statistics, allAndDropped, &length);
        return (allAndDropped[0] - allAndDropped[1], allAndDropped[1]);
    }

    /// <summary>How full the receive buffer is.</summary>
    public int ReceiveBufferPercent()
    {
        uint* usedAndSize = stackalloc uint[2] { 0, 1 };
        int length = 2 * sizeof(uint);
        _ = Libc.GetSockOpt(Handle, SOL_SOCKET, (int)SocketOption.SO_MEMINFO, usedAndSize, &length);
        return (int)Math.Min(100, 100L * usedAndSize[0] / usedAndSize[1]);
    }

    /// <summary>Has each frame come with its time of arrival, in a control message.</summary>
    public void RequestTimestamps()
    {
        int on = 1;
        Libc.Check(
            Libc.SetSockOpt(Handle, SOL_SOCKET, (int)SocketOption.SO_TIMESTAMPNS, &on, sizeof(int)), "stamp frames");
    }

    /// <summary>Marks all frames that it sends. Before Linux 5.17 that takes CAP_NET_ADMIN; false without.</summary>
    public bool TrySetMark(int mark) =>
        Libc.SetSockOpt(Handle, SOL_SOCKET, (int)SocketOption.SO_MARK, &mark, sizeof(int)) == 0;

    /// <summary>Whether an interface of the socket's namespace has generic receive offload on.</summary>
    public bool HasGro(string interfaceName)
    {
        const int SIOCETHTOOL = 0x8946, ETHTOOL_GGRO = 0x2B, IfreqBytes = 40, IFNAMSIZ = 16;
        int* commandAndValue = stackalloc int[2] { ETHTOOL_GGRO, 0 };
        Span<byte> ifreq = stackalloc byte[IfreqBytes];
        System.Text.Encoding.UTF8.GetBytes(interfaceName, ifreq);
        MemoryMarshal.Write(ifreq[IFNAMSIZ..], (nint)commandAndValue);
        return Libc.Ioctl(Handle, SIOCETHTOOL, ifreq) == 0 && commandAndValue[1] != 0;
    }

    public void Dispose() => Handle.Dispose();

    private void SetBuffer(SocketOption forced, SocketOption capped, int bytes)
    {
        // Linux doubles what it is given.
        int half = bytes / 2;
        if (Libc.SetSockOpt(Handle, SOL_SOCKET, (int)forced, &half, sizeof(int)) < 0)
        {
            Libc.Check(Libc.SetSockOpt(Handle, SOL_SOCKET, (int)capped, &half, sizeof(int)), "size a socket's buffer");
        }
    }

    /// <summary>struct sockaddr_ll. With no protocol given, Linux reads it from the frame.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 20)]
    public struct SockaddrLl(int interfaceIndex)
    {
        public ushort sll_family = AF_PACKET;
        public ushort sll_protocol;
        public int sll_ifindex = interfaceIndex;
    }

    private readonly record struct PacketMreq(int mr_ifindex, ushort mr_type, ushort mr_alen, long mr_address);

    private readonly record struct SockFprog(ushort len, nint filter);
}
