using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>What the interfaces of a network namespace have received and dropped, all together.</summary>
/// <param name="Unhandled">Frames that no protocol took.</param>
/// <param name="OtherHost">IP packets for another MAC address. Linux counts these since 5.19.</param>
internal readonly record struct InterfaceDrops(long Unhandled, long OtherHost)
{
    private const int NetlinkFamily = 16, Raw = 3;
    private const ushort NewStats = 92, GetStats = 94, DumpRequest = 0x301;

    /// <summary>A message has struct nlmsghdr, struct if_stats_msg, and then the one attribute asked for.</summary>
    private const int RequestBytes = 16 + 12, CountersOffset = RequestBytes + 4;

    /// <summary>Places in struct rtnl_link_stats64.</summary>
    private const int ReceiveDropped = 6, ReceiveOtherHost = 24;

    /// <summary>Of the calling thread's namespace.</summary>
    public static InterfaceDrops Read()
    {
        const int Link64 = 1;
        using SafeFileHandle socket = Libc.Own(
            Libc.Socket(NetlinkFamily, Raw | Libc.O_CLOEXEC | Libc.O_NONBLOCK, 0), "open a netlink socket");
        byte[] request = [.. MemoryMarshal.AsBytes([RequestBytes, GetStats | (DumpRequest << 16), 0, 0, 0, 0, Link64])];
        Libc.Check((int)Libc.Write(socket, request, request.Length), "ask for the interfaces' counters");
        InterfaceDrops sum = default;
        byte[] answer = new byte[32 << 10];
        for (int length; (length = (int)Libc.Recv(socket, answer, answer.Length, 0)) > 0;)
        {
            for (ReadOnlySpan<byte> rest = answer.AsSpan(0, length);
                rest.Length > CountersOffset && MemoryMarshal.Read<ushort>(rest[4..]) == NewStats;)
            {
                int size = Math.Clamp(MemoryMarshal.Read<int>(rest), CountersOffset, rest.Length);
                ReadOnlySpan<long> counters = MemoryMarshal.Cast<byte, long>(rest[CountersOffset..size]);
                sum = new(
                    sum.Unhandled + (counters.Length > ReceiveDropped ? counters[ReceiveDropped] : 0),
                    sum.OtherHost + (counters.Length > ReceiveOtherHost ? counters[ReceiveOtherHost] : 0));
                rest = rest[size..];
            }
        }

        return sum;
    }
}
