using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>
/// An interface's state, as netlink reports it. <paramref name="Qdisc"/> is the kind of its root queue: "htb".
/// </summary>
internal sealed record LinkState(int Index, string Name, bool IsEthernet, bool IsUp, int Mtu, string Qdisc)
{
    public ulong Address { get; init; }

    public bool IsTap { get; init; }

    /// <summary>Whether it is a port of a Linux bridge or bond.</summary>
    public bool HasMaster { get; init; }
}

/// <summary>Queries interfaces and receives their change events, over rtnetlink.</summary>
internal sealed unsafe class LinkMonitor : IDisposable
{
    private const int AF_NETLINK = 16, RTMGRP_LINK = 0x1, RTMGRP_TC = 0x8;
    private const int MaxNameBytes = 15;
    private const int NLMSG_HDRLEN = 16;
    private const int IfinfomsgBytes = 16;
    private const int NLA_HDRLEN = 4;

    private readonly SafeFileHandle requests = OpenSocket(groups: 0);
    private readonly SafeFileHandle events = OpenSocket(groups: RTMGRP_LINK | RTMGRP_TC);
    private readonly byte[] answer = new byte[16 << 10];
    private readonly byte[] report = new byte[16 << 10];

    private enum Kind : ushort
    {
        RTM_NEWLINK = 16,
        RTM_DELLINK = 17,
        RTM_GETLINK = 18,
        RTM_NEWQDISC = 36,
        RTM_DELQDISC = 37,
    }

    private enum Attribute : ushort
    {
        IFLA_ADDRESS = 1,
        IFLA_IFNAME = 3,
        IFLA_MTU = 4,
        IFLA_QDISC = 6,
        IFLA_MASTER = 10,
        IFLA_LINKINFO = 18,
    }

    /// <summary>Readable when netlink events wait.</summary>
    public SafeHandle Handle => events;

    public LinkState? Find(int index) => GetLink(index, []);

    public LinkState? Find(string name)
    {
        byte[] text = Encoding.UTF8.GetBytes(name);
        if (text.Length is 0 or > MaxNameBytes || text.Contains((byte)0))
        {
            return null;
        }

        ushort length = (ushort)(NLA_HDRLEN + text.Length + 1);
        return GetLink(0, [.. MemoryMarshal.AsBytes([length, (ushort)Attribute.IFLA_IFNAME]), .. text, 0]);
    }

    /// <summary>
    /// Reports each waiting change: an interface's index, and its state unless it is gone. False if Linux had to
    /// leave some out.
    /// </summary>
    public bool ReadEvents(Action<int, LinkState?> changed)
    {
        bool complete = true;
        while (true)
        {
            int length = (int)Libc.Recv(events, report, report.Length, 0);
            if (length < 0 && Libc.LastError != Errno.ENOBUFS)
            {
                return complete;
            }

            complete &= length >= 0;
            for (ReadOnlySpan<byte> rest = report.AsSpan(0, Math.Max(length, 0)); rest.Length >= sizeof(Head);)
            {
                Head head = MemoryMarshal.Read<Head>(rest);
                int size = Math.Clamp(head.nlmsg_len, sizeof(Head), rest.Length);

                // A bridge reports its ports with the same message types, under AF_BRIDGE.
                if (head is { nlmsg_type: Kind.RTM_NEWLINK or Kind.RTM_DELLINK, ifi_family: 0 })
                {
                    changed(head.ifi_index, head.nlmsg_type == Kind.RTM_NEWLINK ? Parse(rest[..size]) : null);
                }
                else if (head.nlmsg_type is Kind.RTM_NEWQDISC or Kind.RTM_DELQDISC && Find(head.ifi_index) is { } state)
                {
                    changed(head.ifi_index, state);
                }

                rest = rest[Math.Min(Align(size), rest.Length)..];
            }
        }
    }

    public void Dispose()
    {
        requests.Dispose();
        events.Dispose();
    }

    internal static SafeFileHandle OpenSocket(int groups)
    {
        const int SOCK_RAW = 3;
        SafeFileHandle socket = Libc.Own(
            Libc.Socket(AF_NETLINK, SOCK_RAW | Libc.SOCK_CLOEXEC | Libc.SOCK_NONBLOCK, 0), "open a netlink socket");
        int* address = stackalloc int[] { AF_NETLINK, 0, groups };
        Libc.Check(Libc.Bind(socket, address, 3 * sizeof(int)), "bind a netlink socket");
        return socket;
    }

    private static int Align(int length) => (length + 3) & ~3;

    private static LinkState Parse(ReadOnlySpan<byte> message)
    {
        const ushort ARPHRD_ETHER = 1, ARPHRD_LOOPBACK = 772;
        const uint IFF_UP = 0x1, IFF_LOWER_UP = 0x10000, UpWithCarrier = IFF_UP | IFF_LOWER_UP;
        Head head = MemoryMarshal.Read<Head>(message);
        bool isUp = (head.ifi_flags & UpWithCarrier) == UpWithCarrier;
        LinkState state = new(head.ifi_index, "", head.ifi_type is ARPHRD_ETHER or ARPHRD_LOOPBACK, isUp, 0, "");
        for (ReadOnlySpan<byte> rest = message[sizeof(Head)..]; rest.Length >= NLA_HDRLEN;)
        {
            int size = Math.Clamp(MemoryMarshal.Read<ushort>(rest), NLA_HDRLEN, rest.Length);
            ReadOnlySpan<byte> value = rest[NLA_HDRLEN..size];
            state = MemoryMarshal.Read<Attribute>(rest[2..]) switch
            {
                Attribute.IFLA_IFNAME => state with { Name = Encoding.UTF8.GetString(value.TrimEnd((byte)0)) },
                Attribute.IFLA_QDISC => state with { Qdisc = Encoding.UTF8.GetString(value.TrimEnd((byte)0)) },
                Attribute.IFLA_ADDRESS when value.Length == 6 =>
                    state with { Address = BinaryPrimitives.ReadUInt64BigEndian([0, 0, .. value]) },

                // The first attribute inside is IFLA_INFO_KIND.
                Attribute.IFLA_LINKINFO when value.Length > NLA_HDRLEN =>
                    state with { IsTap = value[NLA_HDRLEN..].StartsWith("tun\0"u8) },
                Attribute.IFLA_MASTER => state with { HasMaster = true },
                Attribute.IFLA_MTU => state with { Mtu = MemoryMarshal.Read<int>(value) },
                _ => state,
            };
            rest = rest[Math.Min(Align(size), rest.Length)..];
        }

        return state;
    }

    /// <summary>The kernel answers within the write, so the answer is there without a wait.</summary>
    private LinkState? GetLink(int index, ReadOnlySpan<byte> attributes)
    {
        const ushort NLM_F_REQUEST = 1;
        Head head = new(sizeof(Head) + attributes.Length, Kind.RTM_GETLINK, NLM_F_REQUEST, 0, 0, 0, 0, index, 0);
        byte[] request = [.. MemoryMarshal.AsBytes([head]), .. attributes];
        Libc.Check((int)Libc.Write(requests, request, request.Length), "ask about an interface");
        int length = Libc.Check((int)Libc.Recv(requests, answer, answer.Length, 0), "learn about an interface");
        return MemoryMarshal.Read<Head>(answer).nlmsg_type == Kind.RTM_NEWLINK ? Parse(answer.AsSpan(0, length)) : null;
    }

    /// <summary>struct nlmsghdr, then struct ifinfomsg. A qdisc's message has its index in the same place.</summary>
    [StructLayout(LayoutKind.Sequential, Size = NLMSG_HDRLEN + IfinfomsgBytes)]
    private readonly record struct Head(
        int nlmsg_len,
        Kind nlmsg_type,
        ushort nlmsg_flags,
        int nlmsg_seq,
        int nlmsg_pid,
        byte ifi_family,
        ushort ifi_type,
        int ifi_index,
        uint ifi_flags);
}
