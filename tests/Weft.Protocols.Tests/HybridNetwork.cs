using Weft.Agent.Commands;
using Weft.Model;
using Weft.Switch;
using Weft.Switch.Loading;

namespace Weft.Protocols.Tests;

/// <summary>
/// Hybrid switches joined by links with delays, in virtual time. Host n begins on port 0 of switch n, and says only
/// what
/// a test has it say.
/// </summary>
internal sealed class HybridNetwork
{
    public const long Second = 1_000_000_000;
    public const string Broadcast = "ffffffffffff";
    public const string Arp = "0806";
    public const string IPv4 = "0800";

    public static readonly Pipeline Hybrid = ProgramFiles.Load("hybrid").Pipeline;
    public static readonly Pipeline AclHybrid = ProgramFiles.Load("acl_hybrid").Pipeline;

    private static readonly ExternCatalog Externs = ProgramFiles.Externs();

    private readonly Dictionary<(int Switch, int Port), Cable> cables = [];
    private readonly Dictionary<int, (int Switch, int Port)> hosts = [];
    private readonly PriorityQueue<Action, (long Time, int Order)> agenda = new();
    private readonly List<(int Host, long Delay)> arrivals = [];
    private readonly long[] deadlines;
    private readonly Pipeline program;
    private readonly int seed;
    private long sentAt;
    private int order;
    private int flying;

    /// <param name="repairs">False for the protocol without HELLO, in which only hosts build paths.</param>
    public HybridNetwork(int size, int seed = 0, bool repairs = true, Pipeline? program = null)
    {
        (this.seed, this.program, deadlines) = (seed, program ?? Hybrid, new long[size]);
        Switches = [.. Enumerable.Range(0, size).Select(NewSwitch)];
        for (int host = 0; host < size; host++)
        {
            hosts[host] = (host, Switches[host].Ports.Add(0, "host").Number);
            Run(host, repairs ? "" : "set_arp_path_hello_interval 0");
        }
    }

    public P4Device[] Switches { get; }

    public long Now { get; private set; }

    /// <summary>The program's frames since the last <see cref="Send"/>, on links and to hosts, in order.</summary>
    public List<byte[]> Frames { get; } = [];

    public int RepairFrames { get; private set; }

    public static string Mac(int host) => $"0200000000{host:x2}";

    public ArpPath ProtocolOf(int index) => (ArpPath)Switches[index].State.Externs[0].Implementation;

    public void Run(int index, string commands) =>
        CommandScript.Apply(Switches[index], "commands", commands, TextWriter.Null);

    public Cable Link(int a, int b, long delay)
    {
        Cable cable = new((a, AddPort(a)), (b, AddPort(b)), delay);
        return cables[cable.A] = cables[cable.B] = cable;
    }

    /// <param name="silently">Whether the ports keep their carrier.</param>
    public void Set(Cable cable, bool works, bool silently = false)
    {
        cable.Works = works;
        foreach ((int index, int port) in silently ? [] : new[] { cable.A, cable.B })
        {
            Switches[index].Ports.SetCarrier(Switches[index].Ports[port]!, works);
            Advance(index);
        }
    }

    /// <summary>Plugs a host into a new port of a switch.</summary>
    public void Move(int host, int to, bool silently)
    {
        (int index, int port) = hosts[host];
        Switches[index].Ports.SetCarrier(Switches[index].Ports[port]!, silently);
        hosts[host] = (to, AddPort(to));
        Advance(to);
    }

    public void Restart(int index)
    {
        ImmutableArray<Port> ports = Switches[index].Ports.All;
        Switches[index] = NewSwitch(index);
        foreach (Port port in ports)
        {
            Switches[index].Ports.SetCarrier(Switches[index].Ports.Add(port.Number, port.Name), port.HasCarrier);
        }

        Advance(index);
    }

    public void Wait(long nanoseconds)
    {
        long end = Now + nanoseconds;
        Enumerable.Range(0, Switches.Length).ToList().ForEach(Advance);
        while (agenda.TryPeek(out _, out (long Time, int) next) && next.Time <= end)
        {
            Step();
        }

        Now = end;
    }

    /// <summary>Sends a frame from a host without waiting for what comes of it.</summary>
    public void Start(int host, string destination, string rest, int? sourceOf = null)
    {
        (int index, int port) = hosts[host];
        Deliver(index, port, Convert.FromHexString(destination + Mac(sourceOf ?? host) + rest), delay: 0, cable: null);
    }

    /// <summary>Sends a frame from a host, and tells which hosts got it and after how long.</summary>
    public (int Host, long Delay)[] Send(int host, string destination, string rest, int? sourceOf = null)
    {
        Start(host, destination, rest, sourceOf);
        return Settle();
    }

    /// <summary>Runs until no frame is on a link, and tells which hosts got any.</summary>
    public (int Host, long Delay)[] Settle()
    {
        arrivals.Clear();
        Frames.Clear();
        sentAt = Now;
        for (int steps = 0; flying > 0; steps++)
        {
            Assert.True(steps < 20_000, $"a frame is circling, with seed {seed}");
            Step();
        }

        return [.. arrivals.Order()];
    }

    private int AddPort(int index) => Switches[index].Ports.Add(Switches[index].Ports.All.Length, "link").Number;

    private void Step()
    {
        agenda.TryDequeue(out Action? next, out (long Time, int) when);
        Now = when.Time;
        next!();
    }

    private void Advance(int index)
    {
        long due = Switches[index].Advance(Now);
        if (due != deadlines[index])
        {
            deadlines[index] = due;
            agenda.Enqueue(() => Advance(index), (due, order++));
        }
    }

    private void Deliver(int index, int port, byte[] frame, long delay, Cable? cable)
    {
        flying++;
        agenda.Enqueue(
            () =>
            {
                flying--;
                if (cable?.Works != false)
                {
                    Switches[index].Receive(port, frame, 0, Now);
                    Advance(index);
                }
            },
            (Now + delay, order++));
    }

    private P4Device NewSwitch(int index)
    {
        P4Device device = new(new DeviceOptions
        {
            Externs = Externs,
            Seed = (ulong)((1000L * seed) + index + Now),
            CpuPort = 255,
            DeviceId = (ulong)index + 1,
        });
        device.Load(program);
        device.Output = (port, frame) =>
        {
            RepairMessage? message = RepairMessage.Parse(frame);
            RepairFrames += message is { Kind: not RepairKind.Hello } ? 1 : 0;
            Frames.AddRange(message is null ? [frame.ToArray()] : Array.Empty<byte[]>());
            if (cables.TryGetValue((index, port), out Cable? cable))
            {
                (int far, int farPort) = cable.A == (index, port) ? cable.B : cable.A;
                Deliver(far, farPort, frame.ToArray(), cable.Delay, cable);
            }
            else if (message is null)
            {
                arrivals.AddRange(
                    hosts.Where(host => host.Value == (index, port)).Select(host => (host.Key, Now - sentAt)));
            }
        };
        return device;
    }

    public sealed record Cable((int Switch, int Port) A, (int Switch, int Port) B, long Delay)
    {
        public bool Works { get; set; } = true;
    }
}
