using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Weft.Ports.Linux;
using Weft.Ports.Offloads;

namespace Weft.Ports.Tests.Hosts;

/// <summary>The far end of a TAP interface, which writes each frame with an offload header of its choice.</summary>
internal sealed class VirtualMachine : IDisposable
{
    private readonly SafeFileHandle tap;

    public VirtualMachine(TestNetwork network, string name)
    {
        const int O_RDWR = 2, TUNSETIFF = 0x400454CA, TapWithVnetHdr = 0x5002;
        Prerequisite.Require(File.Exists("/dev/net/tun"), "/dev/net/tun");
        tap = network.Switches.Enter(
            () => Libc.Own(Libc.Open("/dev/net/tun", O_RDWR | Libc.O_CLOEXEC), "open"));
        byte[] request = new byte[40];
        Encoding.ASCII.GetBytes(name, request);
        BitConverter.TryWriteBytes(request.AsSpan(16), (short)TapWithVnetHdr);
        Libc.Check(Libc.Ioctl(tap, TUNSETIFF, request), "make a TAP interface");
        network.Run($"ip link set {name} up");
    }

    /// <summary>False if Linux refuses the frame.</summary>
    public bool TrySend(byte[] frame, OffloadHeader offload = default)
    {
        byte[] message = [.. MemoryMarshal.AsBytes([offload]), .. frame];
        return Libc.Write(tap, message, message.Length) == message.Length;
    }

    public void Dispose() => tap.Dispose();
}
