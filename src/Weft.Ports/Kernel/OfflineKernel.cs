using System.Runtime.InteropServices;
using Weft.Bpf;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Ports.Linux;
using Weft.Switch;
using Weft.Switch.Kernel;

namespace Weft.Ports.Kernel;

/// <summary>
/// Runs single frames through a switch's loaded eBPF program, by BPF_PROG_TEST_RUN and at the switch's virtual time.
/// What the kernel would send goes to the device's <see cref="Device.Output"/>.
/// </summary>
internal sealed class OfflineKernel : IOfflinePath
{
    private readonly P4Device device;
    private readonly LinuxBpf system = new(isOffline: true);
    private readonly Datapath? datapath;
    private readonly byte[] output = new byte[1 << 17];

    /// <param name="device">With all its ports.</param>
    /// <exception cref="UnsupportedException">This process or kernel cannot use eBPF.</exception>
    public OfflineKernel(P4Device device)
    {
        this.device = device;
        try
        {
            datapath = new Datapath(system);
            KernelSwitch path = new(datapath, device);
            foreach (Port port in device.Ports.All)
            {
                KernelInterface end =
                    new(datapath, port) { State = new(port.Number + 1, null, Sends: true, Merges: false) };
                (end.Peer, path[port].Peer) = (path[port], end);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The frames that were forwarded or dropped in the kernel.</summary>
    public int Finished { get; private set; }

    public bool TryFinish(int port, ReadOnlySpan<byte> frame) => TryFinish(port, frame, segmentSize: 0);

    /// <param name="segmentSize">Not 0 for a GSO packet.</param>
    public bool TryFinish(int port, ReadOnlySpan<byte> frame, int segmentSize)
    {
        Span<byte> context = stackalloc byte[SkBuff.Bytes];
        MemoryMarshal.Write(context[SkBuff.mark.Offset..], port + 1);
        MemoryMarshal.Write(context[SkBuff.gso_size.Offset..], segmentSize);
        datapath!.Heap[HeapHeader.Clock] = (ulong)device.Now;
        if (BpfCalls.TestRun(system.Entry!, [.. frame, .. new byte[Entry.OfflinePadding]], context, output)
            is not (not Entry.Up and int result, int length))
        {
            return false;
        }

        Finished++;
        if (result != Entry.Done)
        {
            device.Output(
                result > 0 ? result - 1 : throw new IOException("Linux could not change a frame"),
                output.AsSpan(0, length - Entry.OfflinePadding));
        }

        return true;
    }

    public void Dispose()
    {
        device.Kernel?.Dispose();
        datapath?.Dispose();
        system.Dispose();
    }
}
