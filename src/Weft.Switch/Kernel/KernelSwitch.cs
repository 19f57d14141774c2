using Weft.Bpf;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Model;
using Weft.Runtime.Hashing;
using Weft.Runtime.Stateful;
using Weft.Switch.Loading;

namespace Weft.Switch.Kernel;

/// <summary>
/// A switch's fast path. It follows the device's program and ports, and keeps packets out of the kernel whenever that
/// could not do what the device does. Its driver connects its ports.
/// </summary>
internal sealed class KernelSwitch : IDisposable
{
    private readonly Datapath datapath;
    private readonly P4Device device;
    private readonly Allocation portTable;
    private readonly Dictionary<Port, KernelPort> ports = [];
    private ProgramMirror? mirror;
    private string? refusal;

    /// <exception cref="UnsupportedException">The heap is full.</exception>
    public KernelSwitch(Datapath datapath, P4Device device)
    {
        (this.datapath, this.device) = (datapath, device);
        portTable = datapath.Heap.Allocate(sizeof(int) * SwitchRecord.PortCount);
        device.Ports.All.ToList().ForEach(Follow);
        device.Ports.Changed += Follow;
        device.Queues.RatesChanged += Refresh;
        device.Drops.InKernel = reason => ports.Values.Sum(port => port.DropsOf(reason));
        device.Kernel = this;
        Install();
    }

    /// <summary>Why all packets go up at present; null if they need not.</summary>
    public string? Obstacle =>
        device.IsTracing ? "packets are being traced"
        : refusal ?? (mirror is { IsComplete: false } ? "the entries are being copied" : null);

    /// <summary>The frames that the kernel has forwarded or dropped by itself.</summary>
    public long FramesFinished => ports.Values.Sum(port => port.Counts.FramesIn);

    /// <summary>For the running program: each cause with the frames that it has sent up.</summary>
    public IEnumerable<(Handover Cause, long Frames)> Handovers => mirror?.Image.Handovers ?? [];

    /// <summary>What a packet in user space must close; null if the program shares no state with the kernel.</summary>
    internal IGate? Gate => mirror is { Image.SharesState: true } ? datapath.Gate : null;

    /// <summary>0 while all packets go up.</summary>
    internal int Block => Obstacle is null ? mirror?.Image.Block ?? 0 : 0;

    public KernelPort this[Port port] => ports[port];

    public void Dispose()
    {
        if (device.Kernel == this)
        {
            ports.Values.ToList().ForEach(port => port.Close());
            Uninstall();
            device.Ports.Changed -= Follow;
            device.Queues.RatesChanged -= Refresh;
            device.Kernel = null;
            datapath.Heap.Free(portTable);
        }
    }

    /// <param name="record">That of a port on which frames could leave in the kernel; otherwise 0.</param>
    internal void SetExit(Port port, int record)
    {
        // A port that was removed must not touch a later one of its number.
        if ((device.Ports[port.Number] ?? port) == port && device.Kernel == this)
        {
            datapath.Heap.Half(portTable.Start + (sizeof(int) * port.Number)) =
                port.Number == device.CpuPort || device.Queues.HasRate(port.Number) ? 0 : record;
        }
    }

    /// <summary>Does the slow part of <see cref="Install"/> beforehand. Any thread may call this.</summary>
    internal void Prepare(LoadedProgram program)
    {
        try
        {
            CodeFor(program);
        }
        catch (Exception error) when (error is UnsupportedException or ObjectDisposedException)
        {
            // Install meets the same refusal, and reports it.
        }
    }

    internal void Install()
    {
        Uninstall();
        if (device.Program is not { } program)
        {
            return;
        }

        try
        {
            mirror = new ProgramMirror(
                datapath, CodeFor(program), program.State, portTable.Start, device.Options.Seed, Refuse);
            mirror.CopySlice();
        }
        catch (UnsupportedException error)
        {
            Refuse(error);
        }

        // A CRC's direction is part of the code.
        CustomCrcs(program).ToList().ForEach(crc => crc.Configured = Install);
        device.ChoosePath();
        if (mirror is { IsComplete: false } copying)
        {
            _ = device.Control.RunInSlicesAsync(() =>
            {
                copying.CopySlice();
                Refresh();
                return !copying.IsComplete;
            });
        }
    }

    /// <summary>Returns once no packet is in the program, and all its state is the process's own again.</summary>
    internal void Uninstall()
    {
        (ProgramMirror? old, mirror, refusal) = (mirror, null, null);
        device.ChoosePath();
        old?.Dispose();
    }

    internal void Refresh()
    {
        using Exclusion exclusion = datapath.Exclude();
        foreach (KernelPort port in ports.Values)
        {
            port.Write();
        }
    }

    private static IEnumerable<Crc> CustomCrcs(LoadedProgram program) =>
        program.Pipeline.Resources.OfType<Calculation>().Select(program.State.CustomCrcOf).OfType<Crc>();

    private KernelProgram CodeFor(LoadedProgram program) => datapath.Prepare(
        program.Pipeline,
        $"{device.Options.DropPort} {device.Options.CpuPort} "
            + string.Concat(CustomCrcs(program).Select(crc => crc.Parameters)),
        () => program.CompileForKernel(datapath.IsOffline));

    private void Refuse(UnsupportedException error)
    {
        refusal = error.Message;
        Refresh();
        device.Notify($"all packets go through user space: {refusal}");

        // The image is in the middle of a change now, so its memory is freed later.
        _ = device.Control.RunAsync(() =>
        {
            if (refusal is { } reason)
            {
                Uninstall();
                refusal = reason;
            }
        });
    }

    private void Follow(Port port)
    {
        bool isThere = device.Ports[port.Number] == port;
        if (isThere && !ports.ContainsKey(port))
        {
            KernelPort added = ports[port] = new KernelPort(datapath, port, this);
            port.InKernel = () => added.Counts;
        }

        (isThere ? ports[port].Write : (Action)ports[port].Close)();
    }
}
