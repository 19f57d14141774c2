using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Weft.Ports.Linux;

/// <summary>The ARP table of a network namespace.</summary>
internal static class Neighbours
{
    private const nuint SIOCDARP = 0x8953;
    private const int AF_INET = 2, SOCK_DGRAM = 2, ATF_PERM = 0x4;

    /// <summary>Of struct arpreq: three socket addresses with flags among them, then the interface's name.</summary>
    private const int RequestBytes = 68, AddressOffset = 4, InterfaceOffset = 52;

    /// <summary>Removes the entries that ARP made, and keeps the permanent ones.</summary>
    public static void ForgetLearned(NetworkNamespace space) => space.Enter(() =>
    {
        int descriptor = Libc.Socket(AF_INET, SOCK_DGRAM | Libc.SOCK_CLOEXEC, 0);
        using SafeSocketHandle socket = new(Libc.Check(descriptor, "open a socket"), ownsHandle: true);
        foreach (string line in File.ReadAllLines("/proc/thread-self/net/arp").Skip(1))
        {
            string[] columns = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (columns is [string address, _, string flags, .., string name]
                && (Convert.ToInt32(flags, 16) & ATF_PERM) == 0)
            {
                byte[] request = new byte[RequestBytes];
                request[0] = AF_INET;
                IPAddress.Parse(address).GetAddressBytes().CopyTo(request, AddressOffset);
                Encoding.UTF8.GetBytes(name).CopyTo(request, InterfaceOffset);

                // An entry that has gone meanwhile is no error.
                _ = Libc.Ioctl(socket, SIOCDARP, request);
            }
        }

        return true;
    });
}
