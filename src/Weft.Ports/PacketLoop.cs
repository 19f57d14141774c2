using System.Diagnostics;
using System.Runtime.CompilerServices;
using Weft.Bpf.Code;
using Weft.Ports.Interfaces;
using Weft.Ports.Kernel;
using Weft.Ports.Linux;
using Weft.Ports.Pcap;
using Weft.Switch;

namespace Weft.Ports;

/// <summary>
/// Drives any number of devices on one thread: hands them the frames of their ports in order of arrival, sends what
/// they put out, and keeps their deadlines. Change it before <see cref="Run"/>, or from a job of an attached device's
/// <see cref="Device.Control"/>.
/// </summary>
internal sealed class PacketLoop : IDisposable
{
    /// <summary>How long a loop that never sleeps may go without a look at links and full send buffers.</summary>
    private const long HousekeepingNanoseconds = 250_000;

    private readonly ArrivalClock clock = new(started: Stopwatch.GetTimestamp());
    private readonly Poller poller = new();
    private readonly List<TapPort> taps = [];
    private AttachedDevice[] devices = [];
    private PortDriver? driver;
    private BusyPollWindow polling;
    private long nextHousekeeping;

    /// <summary>Where each port's frames are recorded, in NAME_in.pcap and NAME_out.pcap: BMv2's --pcap.</summary>
    public string? CaptureFolder { get; init; }

    /// <summary>
    /// If set, ports are files and not interfaces: this long after <see cref="Run"/> begins, NAME_in.pcap is played
    /// into each port, and what leaves goes to NAME_out.pcap. BMv2's --use-files.
    /// </summary>
    public TimeSpan? ReplayDelay { get; init; }

    /// <summary>Whether TCP segments that arrived apart may leave as one GSO packet, which is faster.</summary>
    public bool JoinsSegments { get; init; }

    /// <summary>Whether a frame that someone else sends on a port's interface enters on that port.</summary>
    public bool ReceivesOutgoing { get; init; }

    /// <summary>Where the interfaces are, if not in the process's own namespace.</summary>
    public NetworkNamespace? Namespace { get; init; }

    /// <summary>Takes one-line warnings for the user.</summary>
    public Action<string> Notice { get; init; } = static _ => { };

    /// <summary>The devices' clock: nanoseconds since the loop was made. On Linux a tick is a nanosecond.</summary>
    public long Now => clock.Now;

    /// <summary>Null until <see cref="OpenKernelPath"/>.</summary>
    public KernelPath? Kernel { get; private set; }

    /// <summary>
    /// Prepares to forward in the kernel. Call it before the first port is added, and not for a layer.
    /// </summary>
    /// <exception cref="UnsupportedException">That is not possible.</exception>
    public KernelPath OpenKernelPath() => Kernel =
        CaptureFolder is not null ? throw new UnsupportedException("--pcap records every frame")
        : ReplayDelay is not null ? throw new UnsupportedException("the ports are files")
        : new KernelPath(this, clock.Started, poller.Wake);

    /// <summary>Takes over the device's <see cref="Device.Output"/> and <see cref="ControlQueue.Wake"/>.</summary>
    public void Attach(Device device)
    {
        devices = [.. devices, new AttachedDevice(device)];
        device.Control.Wake = poller.Wake;
    }

    /// <summary>Gives an attached device a port, or throws an InputException and changes nothing.</summary>
    public Port AddPort(Device device, int number, string interfaceName)
    {
        AttachedDevice owner = Find(device);
        driver ??= ReplayDelay is { } delay ? new FileDriver(delay, Notice) : new InterfaceDriver(this, clock);
        return driver.Add(owner, number, interfaceName).Port;
    }

    /// <summary>
    /// Hands each frame of a TAP interface to <paramref name="receive"/>, with the time, and then has the device
    /// advance. It is not among the device's ports, so no program knows of it.
    /// </summary>
    public void AddTap(Device device, Tap tap, Action<ReadOnlySpan<byte>, long> receive) =>
        taps.Add(new TapPort(Find(device), tap, receive, Notice));

    public void RemovePort(Device device, int number)
    {
        AttachedPort port = Find(device)[number]
            ?? throw new ControlException(ControlFault.InvalidPort, $"there is no port {number}");
        driver!.Remove(port);
    }

    /// <summary>Forwards on the calling thread until <paramref name="stop"/> is cancelled.</summary>
    public void Run(CancellationToken stop)
    {
        using CancellationTokenRegistration wakeOnStop = stop.Register(poller.Wake);
        Poller.RemoveTimerSlack();
        Kernel?.Datapath.Gate.Open();
        try
        {
            while (!stop.IsCancellationRequested)
            {
                RunOnce();
            }
        }
        finally
        {
            Kernel?.Datapath.Gate.Close();
        }

        driver?.Sync(beforeSleep: false);
    }

    public void Dispose()
    {
        driver?.Dispose();
        Kernel?.Dispose();
        Kernel = null;
        poller.Dispose();
    }

    // Here and along a frame's way, NoInlining splits the work: in one piece it outgrows the JIT's inlining budget.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void RunOnce()
    {
        long now = Now;
        bool hadTraffic = driver is not null && driver.Receive(now);
        if (hadTraffic)
        {
            polling.NoteTraffic();
        }

        bool woken = poller.TakeWake();
        long deadline = AdvanceDevices(now, woken);

        // Do not sleep after a wakeup: it may be a request to stop, which only Run checks.
        if (!hadTraffic && !woken && deadline > now && !polling.IsOpen(now))
        {
            Wait(deadline);
        }
        else if (now >= nextHousekeeping)
        {
            Wait(now);
        }
        else if (!hadTraffic && deadline > now)
        {
            Thread.SpinWait(4);
        }
    }

    private long AdvanceDevices(long now, bool woken)
    {
        long earliest = Device.Never;
        foreach (AttachedDevice attached in devices)
        {
            if (attached.Deadline <= now || (woken && attached.Device.Control.HasWork))
            {
                long next = attached.Device.Advance(now);
                attached.Deadline = attached.Device.Control.HasWork ? now : next;
                driver?.Flush();
            }

            earliest = Math.Min(earliest, attached.Deadline);
        }

        return earliest;
    }

    private void Wait(long deadline)
    {
        driver?.Sync(beforeSleep: deadline > Now);
        deadline = Math.Min(deadline, driver?.Deadline ?? Device.Never);
        driver?.Watch(poller);
        foreach (TapPort tap in taps)
        {
            tap.Watch(poller);
        }

        poller.Sleep(deadline == Device.Never ? null : Math.Max(0, deadline - Now));
        driver?.HandleEvents(poller);
        foreach (TapPort tap in taps)
        {
            tap.HandleEvents(poller, Now);
        }

        nextHousekeeping = Now + HousekeepingNanoseconds;
    }

    /// <summary>A device that has a layer beneath it is found by the ports that the two share.</summary>
    private AttachedDevice Find(Device device) =>
        Array.Find(devices, attached => attached.Device.Ports == device.Ports)
        ?? throw new InvalidOperationException("The device is not attached to this loop.");
}
