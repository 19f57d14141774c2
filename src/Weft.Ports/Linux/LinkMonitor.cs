using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>What Linux says of an interface. <paramref name="Qdisc"/> is the kind of its root queue: "htb".</summary>
internal sealed record LinkState(int Index, string Name, bool IsEthernet, bool IsUp, int Mtu, string Qdisc)
{
    public ulong Address { get; init; }

    public bool IsTap { get; init; }
}

/// <summary>Asks Linux about interfaces and hears of their changes, over rtnetlink.</summary>
internal sealed unsafe class LinkMonitor : IDisposable
{
    private const int NetlinkFamily = 16;
    private const int MaxNameBytes = 15;
    private const int HeaderBytes = 16;
    private const int LinkInfoBytes = 16;
    private const int AttributeHeaderBytes = 4;

    private readonly SafeFileHandle requests = OpenSocket(groups: 0);
    private readonly SafeFileHandle events = OpenSocket(groups: 0x1 /* links */ | 0x8 /* traffic control */);
    private readonly byte[] answer = new byte[16 << 10];
    private readonly byte[] report = new byte[16 << 10];

    private enum Kind : ushort
    {
        NewLink = 16,
        DeleteLink = 17,
        GetLink = 18,
        NewQdisc = 36,
        DeleteQdisc = 37,
    }

    private enum Attribute : ushort
    {
        Address = 1,
        Name = 3,
        Mtu = 4,
        Qdisc = 6,
        LinkInfo = 18,
    }

    /// <summary>Readable when netlink events wait.</summary>
    public SafeHandle Handle => events;

    public LinkState? Find(int index) => Ask(index, []);

    public LinkState? Find(string name)
    {
        byte[] text = Encoding.UTF8.GetBytes(name);
        if (text.Length is 0 or > MaxNameBytes || text.Contains((byte)0))
        {
            return null;
        }

        ushort length = (ushort)(AttributeHeaderBytes + text.Length + 1);
        return Ask(0, [.. MemoryMarshal.AsBytes([length, (ushort)Attribute.Name]), .. text, 0]);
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
                int size = Math.Clamp(head.Length, sizeof(Head), rest.Length);

                // A bridge tells of its ports with the same kinds of message, under a family of its own.
                if (head is { Kind: Kind.NewLink or Kind.DeleteLink, Family: 0 })
                {
                    changed(head.Index, head.Kind == Kind.NewLink ? Parse(rest[..size]) : null);
                }
                else if (head.Kind is Kind.NewQdisc or Kind.DeleteQdisc && Find(head.Index) is { } state)
                {
                    changed(head.Index, state);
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

    private static SafeFileHandle OpenSocket(int groups)
    {
        const int Raw = 3;
        SafeFileHandle socket = Libc.Own(
            Libc.Socket(NetlinkFamily, Raw | Libc.CloseOnExec | Libc.NonBlocking, 0), "open a netlink socket");
        int* address = stackalloc int[] { NetlinkFamily, 0, groups };
        Libc.Check(Libc.Bind(socket, address, 3 * sizeof(int)), "bind a netlink socket");
        return socket;
    }

    private static int Align(int length) => (length + 3) & ~3;

    private static LinkState Parse(ReadOnlySpan<byte> message)
    {
        const ushort Ethernet = 1, Loopback = 772;
        const uint UpWithCarrier = 0x1 | 0x10000;
        Head head = MemoryMarshal.Read<Head>(message);
        bool isUp = (head.LinkFlags & UpWithCarrier) == UpWithCarrier;
        LinkState state = new(head.Index, "", head.LinkType is Ethernet or Loopback, isUp, 0, "");
        for (ReadOnlySpan<byte> rest = message[sizeof(Head)..]; rest.Length >= AttributeHeaderBytes;)
        {
            int size = Math.Clamp(MemoryMarshal.Read<ushort>(rest), AttributeHeaderBytes, rest.Length);
            ReadOnlySpan<byte> value = rest[AttributeHeaderBytes..size];
            state = MemoryMarshal.Read<Attribute>(rest[2..]) switch
            {
                Attribute.Name => state with { Name = Encoding.UTF8.GetString(value.TrimEnd((byte)0)) },
                Attribute.Qdisc => state with { Qdisc = Encoding.UTF8.GetString(value.TrimEnd((byte)0)) },
                Attribute.Address when value.Length == 6 =>
                    state with { Address = BinaryPrimitives.ReadUInt64BigEndian([0, 0, .. value]) },

                // The first attribute inside is IFLA_INFO_KIND.
                Attribute.LinkInfo when value.Length > AttributeHeaderBytes =>
                    state with { IsTap = value[AttributeHeaderBytes..].StartsWith("tun\0"u8) },
                Attribute.Mtu => state with { Mtu = MemoryMarshal.Read<int>(value) },
                _ => state,
            };
            rest = rest[Math.Min(Align(size), rest.Length)..];
        }

        return state;
    }

    /// <summary>The kernel answers within the write, so the answer is there without a wait.</summary>
    private LinkState? Ask(int index, ReadOnlySpan<byte> attributes)
    {
        const ushort IsRequest = 1;
        Head head = new(sizeof(Head) + attributes.Length, Kind.GetLink, IsRequest, 0, 0, 0, 0, index, 0);
        byte[] request = [.. MemoryMarshal.AsBytes([head]), .. attributes];
        Libc.Check((int)Libc.Write(requests, request, request.Length), "ask about an interface");
        int length = Libc.Check((int)Libc.Recv(requests, answer, answer.Length, 0), "learn about an interface");
        return MemoryMarshal.Read<Head>(answer).Kind == Kind.NewLink ? Parse(answer.AsSpan(0, length)) : null;
    }

    /// <summary>struct nlmsghdr, then struct ifinfomsg. A qdisc's message has its index in the same place.</summary>
    [StructLayout(LayoutKind.Sequential, Size = HeaderBytes + LinkInfoBytes)]
    private readonly record struct Head(
        int Length, Kind Kind, ushort Flags, int Sequence, int Sender,
        byte Family, ushort LinkType, int Index, uint LinkFlags);
}
