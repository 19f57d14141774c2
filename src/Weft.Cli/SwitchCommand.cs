using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Runtime.InteropServices;
using Weft.Control;
using Weft.Control.Commands;
using Weft.Lab;
using Weft.Model;
using Weft.Ports;
using Weft.Switch;
using Weft.Switch.Tracing;
using Weft.Switch.V1Model;

namespace Weft.Cli;

/// <summary><c>weft switch</c>: forwards between Linux interfaces until it is told to stop.</summary>
internal sealed class SwitchCommand : System.CommandLine.Command
{
    private readonly Argument<string?> program = new("PROG")
    {
        Description = "P4 source, BMv2 JSON, or the name of a program that ships, such as 'hybrid'.",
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
        Description = "Apply these simple_switch_CLI commands before the first packet.",
        HelpName = "FILE",
    };

    private readonly Option<bool> noProgram = new("--no-p4") { Description = "Start without a program, for a controller to send one." };
    private readonly Option<bool> logConsole = new("--log-console") { Description = "Print a trace of every packet. This is slow." };
    private readonly SourceFlags source;
    private readonly DeviceFlags deviceFlags;

    public SwitchCommand()
        : base("switch", """
            Run a switch on Linux interfaces.

            Example: weft switch -i 1@eth1 -i 2@eth2 router.p4 --commands routes.txt
            """)
    {
        Add(program);
        foreach (Option option in (Option[])[interfaces, commands, noProgram, logConsole])
        {
            Add(option);
        }

        (source, deviceFlags) = (new SourceFlags(this), new DeviceFlags(this));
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

    private static void Tell(string message) => Console.Error.WriteLine($"weft: {message}");

    private static void PrintSummary(V1Switch device)
    {
        IEnumerable<string> drops = Enum.GetValues<DropReason>().Where(reason => device.Drops[reason] > 0)
            .Select(reason => $"{device.Drops[reason]} {DropCounters.NameOf(reason)}");
        Tell($"stopped: {device.Ports.All.Sum(port => port.FramesIn)} frames in, "
            + $"{device.Ports.All.Sum(port => port.FramesOut)} out, {device.Drops.Total} dropped"
            + (device.Drops.Total > 0 ? $" ({string.Join(", ", drops)})" : ""));
    }

    private void CheckProgram(CommandResult result)
    {
        string? name = result.GetValue(program);
        if (name is ['-', _, ..])
        {
            result.AddError($"there is no flag '{name}'");
        }
        else if (name is null && !result.GetValue(noProgram))
        {
            result.AddError("name a program, or give --no-p4");
        }
    }

    private void Run(ParseResult parsed)
    {
        using CancellationTokenSource stop = new();
        using PosixSignalRegistration onTerm = StopOn(PosixSignal.SIGTERM), onInterrupt = StopOn(PosixSignal.SIGINT);
        using StreamWriter? log = parsed.GetValue(logConsole) ? new StreamWriter(Console.OpenStandardOutput()) : null;
        V1Switch device = new(deviceFlags.Read(parsed, (ulong)Random.Shared.NextInt64()) with
        {
            Trace = log is null ? null : new TraceText(log).Write,
        });
        device.Notice += Tell;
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

        if (parsed.GetValue(commands) is { } script)
        {
            CommandScript.Apply(device, script, TextFile.Read(script), TextWriter.Null);
        }

        using PacketLoop loop = new() { Notice = Tell };
        loop.Attach(device);
        foreach ((int port, string name) in parsed.GetValue(interfaces) ?? [])
        {
            loop.AddPort(device, port, name);
        }

        string ports = string.Join(", ", device.Ports.All.Select(port => $"{port.Number}@{port.Name}"));
        Tell($"running {(file is null ? "no program" : Path.GetFileName(file.Pipeline.Name))} on {(ports == "" ? "no ports" : ports)}");
        loop.Run(stop.Token);
        PrintSummary(device);

        PosixSignalRegistration StopOn(PosixSignal signal) => PosixSignalRegistration.Create(signal, context =>
        {
            // A second signal ends the process at once, should it be stuck.
            context.Cancel = !stop.IsCancellationRequested;
            stop.Cancel();
        });
    }
}
