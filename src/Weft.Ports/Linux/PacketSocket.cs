using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Weft.Model;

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
        if (descriptor < 0 && Libc.LastError is Errno.NotPermitted or Errno.AccessDenied)
        {
            throw new InputException(
                "no permission to open network interfaces: run as root (sudo), or with the capability CAP_NET_RAW");
        }

        Handle = Libc.Own(descriptor, "open a packet socket");
        Set(PacketOption.OffloadHeader, 1);
    }

    public enum PacketOption
    {
        AddMembership = 1,
        DropMembership = 2,
        ReceiveRing = 5,
        Statistics = 6,
        CopyThreshold = 7,
        Version = 10,
        Reserve = 12,
        OffloadHeader = 15,
        IgnoreOutgoing = 23,
    }

    private enum SocketOption
    {
        SendBuffer = 7,
        ReceiveBuffer = 8,
        AttachFilter = 26,
        ForceSendBuffer = 32,
        ForceReceiveBuffer = 33,
    }

    public SafeFileHandle Handle { get; }

    public void Set<T>(PacketOption option, T value)
        where T : unmanaged =>
        Libc.Check(Libc.SetOption(Handle, PacketLevel, (int)option, &value, sizeof(T)), $"set a socket's {option}");

    /// <summary>Asks for room for frames that wait in the kernel. Only true root gets more than wmem_max.</summary>
    public void SetSendBuffer(int bytes) => SetBuffer(SocketOption.ForceSendBuffer, SocketOption.SendBuffer, bytes);

    /// <summary>Asks for room for frames that wait in the kernel. Only true root gets more than rmem_max.</summary>
    public void SetReceiveBuffer(int bytes) =>
        SetBuffer(SocketOption.ForceReceiveBuffer, SocketOption.ReceiveBuffer, bytes);

    /// <summary>Replaces the socket's filter. False if the kernel has no room for so long a one.</summary>
    public bool TrySetFilter(ReadOnlySpan<FilterInstruction> program)
    {
        fixed (FilterInstruction* first = program)
        {
            FilterProgram filter = new((ushort)program.Length, (nint)first);
            const int Option = (int)SocketOption.AttachFilter;
            return Libc.SetOption(Handle, SocketLevel, Option, &filter, sizeof(FilterProgram)) == 0;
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
        Libc.Check(Libc.GetName(Handle, &address, &length), "learn an interface's address");
        return BinaryPrimitives.ReadUInt64BigEndian(new ReadOnlySpan<byte>(&address, sizeof(Address))[MacOffset..])
            >> 16;
    }

    /// <summary>The mode ends with the socket. An interface that has just gone is no error.</summary>
    public void SetPromiscuous(int interfaceIndex, bool on)
    {
        const ushort Promiscuous = 1;
        Membership request = new(interfaceIndex, Promiscuous, 0, 0);
        PacketOption option = on ? PacketOption.AddMembership : PacketOption.DropMembership;
        _ = Libc.SetOption(Handle, PacketLevel, (int)option, &request, sizeof(Membership));
    }

    /// <summary>How many frames the kernel had to drop since this was last asked.</summary>
    public uint TakeDrops()
    {
        uint* receivedAndDropped = stackalloc uint[2];
        int length = 2 * sizeof(uint);
        int result = Libc.GetOption(Handle, PacketLevel, (int)PacketOption.Statistics, receivedAndDropped, &length);
        return result == 0 ? receivedAndDropped[1] : 0;
    }

    public void Dispose() => Handle.Dispose();

    private void SetBuffer(SocketOption forced, SocketOption capped, int bytes)
    {
        // Linux doubles what it is given.
        int half = bytes / 2;
        if (Libc.SetOption(Handle, SocketLevel, (int)forced, &half, sizeof(int)) < 0)
        {
            Libc.Check(Libc.SetOption(Handle, SocketLevel, (int)capped, &half, sizeof(int)), "size a socket's buffer");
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
