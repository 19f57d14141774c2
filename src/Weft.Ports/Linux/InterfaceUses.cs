using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Weft.Ports.Linux;

/// <summary>Tells what Linux does at interfaces: whether it has a use for their frames, and what it drops.</summary>
internal sealed class InterfaceUses : IDisposable
{
    private const int RTMGRP_TC = 0x8, RTMGRP_IPV4_IFADDR = 0x10, RTMGRP_IPV6_IFADDR = 0x100;
    private const int RTM_GETADDR = 22, RTM_GETQDISC = 38, NLMSG_DONE = 3, NLM_F_REQUEST_DUMP = 0x301;
    private const int NLMSG_HDRLEN = 16, TcmsgBytes = 20;

    private readonly SafeFileHandle requests = LinkMonitor.OpenSocket(groups: 0);
    private readonly SafeFileHandle events =
        LinkMonitor.OpenSocket(RTMGRP_TC | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR);
    private readonly byte[] answer = new byte[32 << 10];
    private Dictionary<int, string>? known;

    /// <summary>Readable when something may have changed.</summary>
    public SafeHandle Handle => events;

    /// <summary>By interface, as the end of a sentence about it.</summary>
    public IReadOnlyDictionary<int, string> Read()
    {
        const int RT_SCOPE_LINK = 253, AF_INET = 2, TC_H_INGRESS = unchecked((int)0xFFFF_FFF1);
        while (Libc.Recv(events, answer, answer.Length, 0) >= 0 || Libc.LastError == Errno.ENOBUFS)
        {
            known = null;
        }

        // Each interface gets a link-local IPv6 address unasked. Both messages have the index in their second word.
        return known ??= Dump(RTM_GETADDR)
            .Where(ifaddrmsg => (byte)ifaddrmsg[0] == AF_INET || ifaddrmsg[0] >>> 24 < RT_SCOPE_LINK)
            .Select(ifaddrmsg => (Index: ifaddrmsg[1], Use: "has an address"))
            .Concat(Dump(RTM_GETQDISC).Where(tcmsg => tcmsg[3] == TC_H_INGRESS)
                .Select(tcmsg => (Index: tcmsg[1], Use: "has an ingress qdisc")))
            .DistinctBy(each => each.Index).ToDictionary();
    }

    /// <summary>How many packets an interface has dropped instead of sending them; null if it is gone.</summary>
    public long? SendDropsOf(int index)
    {
        // The request has struct if_stats_msg, and the answer then an attribute with struct rtnl_link_stats64.
        const int RTM_GETSTATS = 94, NLM_F_REQUEST = 1, IFLA_STATS_LINK_64 = 1, RequestBytes = 28, tx_dropped = 7;
        ReadOnlySpan<int> words =
            [RequestBytes, RTM_GETSTATS | (NLM_F_REQUEST << 16), 0, 0, 0, index, IFLA_STATS_LINK_64];
        Libc.Check(
            (int)Libc.Write(requests, MemoryMarshal.AsBytes(words), RequestBytes), "ask for an interface's counters");
        const int Offset = RequestBytes + 4 + (8 * tx_dropped);
        return Libc.Recv(requests, answer, answer.Length, 0) > Offset ? BitConverter.ToInt64(answer, Offset) : null;
    }

    public void Dispose()
    {
        requests.Dispose();
        events.Dispose();
    }

    /// <summary>The first words of each message. The kernel makes the next part of a dump within each read.</summary>
    private List<int[]> Dump(int type)
    {
        int[] words = [NLMSG_HDRLEN + TcmsgBytes, type | (NLM_F_REQUEST_DUMP << 16), .. new int[2 + (TcmsgBytes / 4)]];
        Libc.Check((int)Libc.Write(requests, MemoryMarshal.AsBytes(words.AsSpan()), words[0]), "ask about interfaces");
        List<int[]> messages = [];
        for (int length; (length = (int)Libc.Recv(requests, answer, answer.Length, 0)) > 0;)
        {
            for (ReadOnlySpan<int> rest = MemoryMarshal.Cast<byte, int>(answer.AsSpan(0, length));
                rest.Length >= 8 && (ushort)rest[1] > NLMSG_DONE;
                rest = rest[Math.Clamp((rest[0] + 3) / 4, 8, rest.Length)..])
            {
                messages.Add([.. rest[4..8]]);
            }
        }

        return messages;
    }
}
