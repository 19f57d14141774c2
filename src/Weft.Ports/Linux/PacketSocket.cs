using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Weft.IO;

namespace Weft.Ports.Linux;

/// <summary>An AF_PACKET socket on which every frame, in or out, follows an offload header. It never blocks.</summary>
internal sealed unsafe class PacketSocket : IDisposable
{
    private const int PacketFamily = 17;
    private const int Raw = 3;
    private const int SocketLevel = 1;
    private const int PacketLevel = 263;

    public PacketSocket()
    {
        int descriptor = Libc.Socket(PacketFamily, Raw | Libc.CloseOnExec | Libc.NonBlocking, 0);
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
        SndBuf = 7,
        RcvBuf = 8,
        AttachFilter = 26,
        SndBufForce = 32,
        RcvBufForce = 33,
        TimestampNs = 35,
        Mark = 36,
        MemInfo = 55,
    }

    public SafeFileHandle Handle { get; }

    public void Set<T>(PacketOption option, T value)
        where T : unmanaged =>
        Libc.Check(Libc.SetSockOpt(Handle, PacketLevel, (int)option, &value, sizeof(T)), $"set a socket's {option}");

    /// <summary>Asks for room for frames that wait in the kernel. Only true root gets more than wmem_max.</summary>
    public void SetSendBuffer(int bytes) => SetBuffer(SocketOption.SndBufForce, SocketOption.SndBuf, bytes);

    /// <summary>Asks for room for frames that wait in the kernel. Only true root gets more than rmem_max.</summary>
    public void SetReceiveBuffer(int bytes) =>
        SetBuffer(SocketOption.RcvBufForce, SocketOption.RcvBuf, bytes);

    /// <summary>Replaces the socket's filter. False if the kernel has no room for so long a one.</summary>
    public bool TrySetFilter(ReadOnlySpan<FilterInstruction> program)
    {
        fixed (FilterInstruction* first = program)
        {
            FilterProgram filter = new((ushort)program.Length, (nint)first);
            const int Option = (int)SocketOption.AttachFilter;
            return Libc.SetSockOpt(Handle, SocketLevel, Option, &filter, sizeof(FilterProgram)) == 0;
        }
    }

    /// <summary>Starts to receive whatever passes the filter, from one interface, or with 0 from all.</summary>
    public void Listen(int interfaceIndex = 0)
    {
        const ushort AllProtocols = 3;
        Address address = new(interfaceIndex) { Protocol = BinaryPrimitives.ReverseEndianness(AllProtocols) };
        Libc.Check(Libc.Bind(Handle, &address, sizeof(Address)), "bind a packet socket");
    }

    /// <summary>The address of the one interface that it listens to.</summary>
    public ulong BoundMac()
    {
        const int MacOffset = 12;
        Address address = default;
        int length = sizeof(Address);
        Libc.Check(Libc.GetSockName(Handle, &address, &length), "learn an interface's address");
        return BinaryPrimitives.ReadUInt64BigEndian(new ReadOnlySpan<byte>(&address, sizeof(Address))[MacOffset..])
            >> 16;
    }

    /// <summary>The mode ends with the socket. An interface that has just gone is no error.</summary>
    public void SetPromiscuous(int interfaceIndex, bool on)
    {
        const ushort Promiscuous = 1;
        Membership request = new(interfaceIndex, Promiscuous, 0, 0);
        PacketOption option = on ? PacketOption.AddMembership : PacketOption.DropMembership;
        _ = Libc.SetSockOpt(Handle, PacketLevel, (int)option, &request, sizeof(Membership));
    }

    /// <summary>How many frames the kernel has queued and dropped since this was last asked.</summary>
    public (uint Queued, uint Dropped) TakeStatistics()
    {
        uint* allAndDropped = stackalloc uint[2] { 0, 0 };
        int length = 2 * sizeof(uint);
        _ = Libc.GetSockOpt(Handle, PacketLevel, (int)PacketOption.Statistics, allAndDropped, &length);
        return (allAndDropped[0] - allAndDropped[1], allAndDropped[1]);
    }

    /// <summary>How full the receive buffer is.</summary>
    public int ReceiveBufferPercent()
    {
        uint* usedAndSize = stackalloc uint[2] { 0, 1 };
        int length = 2 * sizeof(uint);
        _ = Libc.GetSockOpt(Handle, SocketLevel, (int)SocketOption.MemInfo, usedAndSize, &length);
        return (int)Math.Min(100, 100L * usedAndSize[0] / usedAndSize[1]);
    }

    /// <summary>Has each frame come with its time of arrival, in a control message.</summary>
    public void RequestTimestamps()
    {
        int on = 1;
        Libc.Check(
            Libc.SetSockOpt(Handle, SocketLevel, (int)SocketOption.TimestampNs, &on, sizeof(int)), "stamp frames");
    }

    /// <summary>Marks all frames that it sends. Before Linux 5.17 that takes CAP_NET_ADMIN; false without.</summary>
    public bool TrySetMark(int mark) =>
        Libc.SetSockOpt(Handle, SocketLevel, (int)SocketOption.Mark, &mark, sizeof(int)) == 0;

    /// <summary>Whether an interface of the socket's namespace has generic receive offload on.</summary>
    public bool HasGro(string interfaceName)
    {
        const int SiocEthtool = 0x8946, EthtoolGgro = 0x2B, IfreqBytes = 40, NameBytes = 16;
        int* commandAndValue = stackalloc int[2] { EthtoolGgro, 0 };
        Span<byte> ifreq = stackalloc byte[IfreqBytes];
        System.Text.Encoding.UTF8.GetBytes(interfaceName, ifreq);
        MemoryMarshal.Write(ifreq[NameBytes..], (nint)commandAndValue);
        return Libc.Ioctl(Handle, SiocEthtool, ifreq) == 0 && commandAndValue[1] != 0;
    }

    public void Dispose() => Handle.Dispose();

    private void SetBuffer(SocketOption forced, SocketOption capped, int bytes)
    {
        // Linux doubles what it is given.
        int half = bytes / 2;
        if (Libc.SetSockOpt(Handle, SocketLevel, (int)forced, &half, sizeof(int)) < 0)
        {
            Libc.Check(Libc.SetSockOpt(Handle, SocketLevel, (int)capped, &half, sizeof(int)), "size a socket's buffer");
        }
    }

    /// <summary>struct sockaddr_ll. With no protocol given, Linux reads it from the frame.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 20)]
    public struct Address(int interfaceIndex)
    {
        public ushort Family = PacketFamily;
        public ushort Protocol;
        public int InterfaceIndex = interfaceIndex;
    }

    private readonly record struct Membership(int InterfaceIndex, ushort Kind, ushort AddressLength, long Address);

    private readonly record struct FilterProgram(ushort Length, nint Instructions);
}
