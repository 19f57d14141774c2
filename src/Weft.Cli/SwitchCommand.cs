using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Runtime.InteropServices;
using Weft.Agent;
using Weft.Agent.Thrift;
using Weft.Agent.Thrift.Calls;
using Weft.Agent.Thrift.Notifications;
using Weft.Bpf.Code;
using Weft.Cli.InBand;
using Weft.Cli.Shims;
using Weft.IO;
using Weft.Model;
using Weft.OpenFlow;
using Weft.OpenFlow.Sockets;
using Weft.OpenFlow.Text;
using Weft.Ports;
using Weft.Ports.Kernel;
using Weft.Switch;
using Weft.Switch.Kernel;

namespace Weft.Cli;

/// <summary><c>weft switch</c>: forwards between Linux interfaces until it is told to stop.</summary>
internal sealed class SwitchCommand : System.CommandLine.Command
{
    private readonly Argument<string?> program = new("PROG")
    {
        Description = "P4 source, BMv2 JSON, or the name of a built-in program, such as 'hybrid'.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<(int Port, string Name)[]> interfaces = new("--interface", "-i")
    {
        Description = "Make an interface a port.",
        HelpName = "N@IFACE",
        CustomParser = ParseInterfaces,
    };

    private readonly Option<string?> commands = new("--commands")
    {
        Description = "Apply these commands before the first packet: simple_switch_CLI's, or ovs-ofctl's flows.",
        HelpName = "FILE",
    };

    private readonly Option<bool> noProgram = new("--no-p4")
    {
        Description = "Start without a program, for a controller to send one.",
    };

    private readonly Option<string?> savedState = new("--restore-state")
    {
        Description = "Begin with the entries that the command serialize_state saved.",
        HelpName = "FILE",
    };

    private readonly Option<string?> pcap = new("--pcap")
    {
        Description = "Record each port in IFACE_in.pcap and IFACE_out.pcap, in this folder or the current one.",
        HelpName = "DIR",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<int?> useFiles = NumberOption.Create(
        "--use-files", 0, int.MaxValue,
        "Use no interfaces: after N seconds play IFACE_in.pcap, and write IFACE_out.pcap.");

    private readonly Option<bool> joinSegments = new("--join-segments")
    {
        Description = "Let TCP segments that arrived separately leave as one GSO packet, which is faster.",
    };

    private readonly Option<ulong> deviceId = new("--device-id")
    {
        Description = "The switch's number. Default: 0; for OpenFlow, whose datapath id it is, 1.",
        HelpName = "N",
    };

    private readonly Option<string> behavior = new Option<string>("--behavior")
    {
        Description = "Which to follow where BMv2 differs from a specification.",
    }.AcceptOnlyFromAmong("spec", "bmv2");

    private readonly DatapathFlag datapath = new();
    private readonly LogFlags logFlags;
    private readonly ThriftFlags thriftFlags;
    private readonly GrpcFlags grpcFlags;
    private readonly IgnoredFlags ignoredFlags;
    private readonly SourceFlags source;
    private readonly DeviceFlags deviceFlags;
    private readonly OpenFlowFlags openFlowFlags;
    private readonly InBandFlags inBandFlags;
    private readonly StratumArguments? stratum;

    public SwitchCommand(string name = "switch", Original? original = null, StratumArguments? stratum = null)
        : base(name, """
            Run a switch on Linux interfaces.

            Example: weft switch -i 1@eth1 -i 2@eth2 router.p4 --commands routes.txt
                     weft switch -i 1@eth1 -i 2@eth2 --openflow tcp:127.0.0.1:6653
                     weft switch -i 1@eth1 -i 2@eth2 --openflow tcp:10.0.0.88:6653 --in-band 10.0.0.102/24
            """)
    {
        this.stratum = stratum;
        Add(program);
        foreach (Option option in (Option[])[interfaces, commands, noProgram, savedState, pcap, useFiles, deviceId])
        {
            Add(option);
        }

        behavior.DefaultValueFactory = _ => original is null ? "spec" : "bmv2";
        Add(behavior);
        Add(joinSegments);
        Add(datapath);
        (source, deviceFlags) = (new SourceFlags(this), new DeviceFlags(this));
        (logFlags, thriftFlags) = (new LogFlags(this), new ThriftFlags(this, original));
        ignoredFlags = new IgnoredFlags(this);
        grpcFlags = new GrpcFlags(this, original, stratum);
        openFlowFlags = new OpenFlowFlags(
            this, [interfaces, commands, pcap, useFiles, deviceId, joinSegments, datapath, .. grpcFlags.All]);
        inBandFlags = new InBandFlags(this);
        Validators.Add(CheckProgram);
        SetAction(Run);
    }

    /// <summary>BMv2 wants some flags after a <c>--</c>. Here any flag may stand on either side of it.</summary>
    public static string[] WithoutSeparator(string[] arguments) =>
        arguments is ["switch", ..] ? [.. arguments.Where(argument => argument != "--")] : arguments;

    private static (int, string)[] ParseInterfaces(ArgumentResult result)
    {
        List<(int, string)> ports = [];
        foreach (Token token in result.Tokens)
        {
            if (token.Value.Split('@', 2) is [string number, { Length: > 0 } name]
                && int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out int port))
            {
                ports.Add((port, name));
            }
            else
            {
                result.AddError($"-i takes a port number and an interface, as in 1@eth0, not '{token.Value}'");
            }
        }

        return [.. ports];
    }

    private static void PrintNotice(string message) => Console.Error.WriteLine($"weft: {message}");

    private static string PortsOf(Device device) => device.Ports.All.IsEmpty
        ? "no ports"
        : string.Join(", ", device.Ports.All.Select(port => $"{port.Number}@{port.Name}"));

    private static void PrintSummary(Device device)
    {
        IEnumerable<string> drops = Enum.GetValues<DropReason>().Where(reason => device.Drops[reason] > 0)
            .Select(reason => $"{device.Drops[reason]} {DropCounters.NameOf(reason)}");
        PrintNotice($"stopped: {device.Ports.All.Sum(port => port.FramesIn)} frames in, "
            + $"{device.Ports.All.Sum(port => port.FramesOut)} out, {device.Drops.Total} dropped"
            + (device.Drops.Total > 0 ? $" ({string.Join(", ", drops)})" : "")
            + (DatapathStatus.Of(device)
                .KernelFrames is > 0 and long frames ? $"; {frames} stayed in the kernel" : ""));
    }

    private static void OpenKernelPath(PacketLoop loop, Device device, SwitchLayer? inBand) => _ = device switch
    {
        _ when inBand is not null => throw new UnsupportedException("in-band control runs in user space"),
        P4Device { IsTracing: true } => throw new UnsupportedException("the log traces every packet"),
        P4Device p4 => loop.OpenKernelPath().Add(p4),
        _ => throw new UnsupportedException("OpenFlow runs in user space"),
    };

    private void CheckProgram(CommandResult result)
    {
        string? name = result.GetValue(program);
        if (name is ['-', _, ..])
        {
            result.AddError($"there is no flag '{name}'");
        }
        else if (openFlowFlags.AreGiven(result) && name is not null)
        {
            result.AddError($"an OpenFlow switch runs no P4 program; leave out '{name}'");
        }
        else if (name is null && !result.GetValue(noProgram) && !openFlowFlags.AreGiven(result))
        {
            result.AddError("name a program, or give --no-p4 or --openflow");
        }
    }

    private void Run(ParseResult parsed)
    {
        using CancellationTokenSource stop = new();
        using StopSignals signals = new(stop, PosixSignal.SIGTERM, PosixSignal.SIGINT);
        if (openFlowFlags.AreGiven(parsed.CommandResult))
        {
            RunOpenFlow(parsed, stop.Token);
        }
        else
        {
            RunP4(parsed, stop.Token);
        }
    }

    private void RunOpenFlow(ParseResult parsed, CancellationToken stop)
    {
        if (Array.Exists(parsed.GetValue(interfaces) ?? [], each => each.Port == 0))
        {
            throw new UsageException("OpenFlow has no port 0; number the ports from 1");
        }

        ulong datapathId = parsed.GetResult(deviceId) is { Implicit: false } ? parsed.GetValue(deviceId) : 1;
        OpenFlowSwitch device = openFlowFlags.CreateSwitch(parsed, datapathId);
        using SwitchLayer? inBand = OpenLayer(parsed, device);
        using PacketLoop loop = OpenPorts(parsed, device, inBand);
        if (parsed.GetValue(commands) is { } script)
        {
            FlowScript.Apply(device, script, TextFile.Read(script));
        }

        device.Notice += PrintNotice;
        using GrpcServer? gnmi = grpcFlags.ServeGnmi(parsed, device, PrintNotice);
        using OpenFlowSockets sockets = openFlowFlags.Connect(parsed, device);
        PrintNotice($"running OpenFlow 1.3 as datapath {datapathId:x16} on {PortsOf(device)}"
            + $"{inBand?.Summary}{sockets.Summary}"
            + (gnmi is null ? "" : $", with gNMI on {gnmi.Address}"));
        loop.Run(stop);
        PrintSummary(device);
    }

    private void RunP4(ParseResult parsed, CancellationToken stop)
    {
        ignoredFlags.Notices(parsed).ToList().ForEach(PrintNotice);
        using SwitchLog? log = logFlags.Open(parsed, PrintNotice);
        DeviceOptions options = deviceFlags.Read(parsed, (ulong)Random.Shared.NextInt64()) with
        {
            DeviceId = parsed.GetValue(deviceId),
            Habits = parsed.GetValue(behavior) == "bmv2"
                ? Bmv2Habits.All with { IsBehindStratum = stratum is not null }
                : Bmv2Habits.None,
        };
        P4Device device = logFlags.CreateSwitch(parsed, log, options);
        device.Notice += PrintNotice;
        ProgramFile? file = parsed.GetValue(noProgram)
            ? null
            : ProgramFiles.Load(parsed.GetValue(program)!, source.Read(parsed), Console.Error);
        if (file is not null)
        {
            device.Load(file.Pipeline);
            if (file.Json is { } json)
            {
                device.Program!.Attachments[typeof(ProgramText)] = new ProgramText(json);
            }
        }

        using SwitchLayer? inBand = OpenLayer(parsed, device);
        using PacketLoop loop = OpenPorts(parsed, device, inBand);
        foreach (ChassisPort port in stratum?.Ports ?? [])
        {
            device.Ports.SetEnabled(device.Ports[port.Number]!, port.IsEnabled);
        }

        Bmv2Switch target = thriftFlags.Target(parsed, device, loop, parsed.GetValue(deviceId));
        foreach (string script in new[] { parsed.GetValue(savedState), parsed.GetValue(commands) }.OfType<string>())
        {
            CommandsFile.Apply(script, device, target);
        }

        // Scripts take a listening port for the sign that the switch is up, so the servers come last.
        using NanomsgPublisher? publisher = thriftFlags.Publish(parsed, target, PrintNotice);
        using GrpcServer? grpc =
            grpcFlags.Serve(parsed, device, parsed.GetValue(deviceId), file, inBand?.Address?.Address, PrintNotice);
        using ThriftServer? thrift = thriftFlags.Serve(parsed, target, PrintNotice);
        PrintNotice($"running {(file is null ? "no program" : Path.GetFileName(file.Pipeline.Name))}"
            + $" on {PortsOf(device)}{inBand?.Summary}"
            + (grpc is null ? "" : $", with P4Runtime and gNMI on {grpc.Address}")
            + (thrift is null ? "" : $", with Thrift on port {thrift.Port}")
            + $"; datapath: {DatapathStatus.Of(device).Path}");
        loop.Run(stop);
        PrintSummary(device);
    }

    private SwitchLayer? OpenLayer(ParseResult parsed, Device device) =>
        inBandFlags.Open(parsed, device, (parsed.GetValue(interfaces) ?? []).Select(each => each.Port), PrintNotice);

    private PacketLoop OpenPorts(ParseResult parsed, Device device, SwitchLayer? inBand)
    {
        DropAdvice.Watch(device, PrintNotice);
        PacketLoop loop = new()
        {
            Notice = PrintNotice,
            JoinsSegments = parsed.GetValue(joinSegments),
            ReceivesOutgoing = device is P4Device { Options.Habits.ReceivesOutgoingFrames: true },
            CaptureFolder = parsed.GetResult(pcap) is null ? null : parsed.GetValue(pcap) ?? ".",
            ReplayDelay = parsed.GetValue(useFiles) is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
        };
        try
        {
            if (inBand is null)
            {
                loop.Attach(device);
            }

            inBand?.AttachTo(loop);
            DatapathChoice choice = datapath.Read(parsed);
            string? whyNoKernel = choice.Try(() => OpenKernelPath(loop, device, inBand));
            (device as P4Device)?.WhyNoKernel = whyNoKernel;
            foreach ((int port, string name) in parsed.GetValue(interfaces) ?? [])
            {
                loop.AddPort(device, port, name);
            }

            if (loop.Kernel is { } kernel)
            {
                choice.Try(choice == DatapathChoice.Kernel ? kernel.RequireWorking : kernel.AwaitAttached);
            }

            return loop;
        }
        catch
        {
            loop.Dispose();
            throw;
        }
    }
}
