using System.CommandLine;
using Weft.IO;
using Weft.Model;
using Weft.Ports.Pcap;
using Weft.Switch;
using Weft.Switch.Tracing;

namespace Weft.Cli;

/// <summary><c>weft trace</c>: explains what a program does with a packet.</summary>
internal sealed class TraceCommand : System.CommandLine.Command
{
    private readonly Argument<string> program = new("PROG")
    {
        Description = "P4 source, BMv2 JSON, or a built-in program.",
    };
    private readonly Argument<string[]> hex = new("HEX")
    {
        Description = "The frame in hex digits; spaces and colons may separate them.",
    };
    private readonly Option<int?> port =
        NumberOption.Create("--port", 0, PortSet.Capacity - 1, "The port on which the frame arrives.");
    private readonly Option<string?> pcap = new("--pcap")
    {
        Description = "Trace every frame of a capture.",
        HelpName = "FILE",
    };
    private readonly Option<bool> asJson = new("--json") { Description = "Print JSON, for programs to read." };

    private readonly Option<string?> commands = new("--commands")
    {
        Description = "Apply these simple_switch_CLI commands first.",
        HelpName = "FILE",
    };

    private readonly Option<int?> floodPorts =
        NumberOption.Create(
            "--flood-ports", 1, PortSet.Capacity - 1, "An extern's flood goes to ports 1 to N. Default: 4.");

    private readonly SourceFlags source;
    private readonly DeviceFlags deviceFlags;

    public TraceCommand()
        : base("trace", """
            Show step by step what a program does with a packet.

            Example: weft trace hybrid --port 1 ffffffffffff 020000000001 0806
            """)
    {
        Add(program);
        Add(hex);
        port.Required = true;
        foreach (Option option in (Option[])[port, pcap, commands, asJson, floodPorts])
        {
            Add(option);
        }

        (source, deviceFlags) = (new SourceFlags(this), new DeviceFlags(this));
        Validators.Add(result =>
        {
            string[] words = result.GetValue(hex) ?? [];
            if (words.FirstOrDefault(word => word.StartsWith('-')) is { } flag)
            {
                result.AddError($"there is no flag '{flag}'");
            }
            else if ((words.Length > 0) == (result.GetResult(pcap) is not null))
            {
                result.AddError("give the frame either in hex digits or with --pcap");
            }
        });
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        IEnumerable<CapturedFrame> frames = parsed.GetValue(pcap) is { } capture
            ? PcapReader.Read(capture)
            : [new(0, HexFrame.Parse(parsed.GetValue(hex)!))];
        using StreamWriter output = new(Console.OpenStandardOutput());
        using TraceJson? json = parsed.GetValue(asJson) ? new TraceJson(output.BaseStream) : null;
        P4Device device = new(deviceFlags.Read(parsed) with
        {
            Trace = json is null ? new TraceText(output).Write : json.Write,
            ExternsSendFrames = false,
        });
        device.Notice += Console.Error.WriteLine;
        device.Load(ProgramFiles.Load(parsed.GetRequiredValue(program), source.Read(parsed), Console.Error).Pipeline);
        TraceRun run = new(device, [.. Enumerable.Range(1, parsed.GetValue(floodPorts) ?? 4)]);
        if (parsed.GetValue(commands) is { } script)
        {
            CommandsFile.Apply(script, device);
        }

        if (device.Timers.All.Count > 0)
        {
            Console.Error.WriteLine("warning: a trace runs no timers; to follow a timer's frame, give it and its port");
            device.Timers.Clear();
        }

        long? first = null;
        foreach (CapturedFrame frame in frames)
        {
            run.Send(parsed.GetValue(port)!.Value, frame.Bytes, frame.Time - (first ??= frame.Time));
        }

        if (json is not null)
        {
            json.Finish();
            output.WriteLine();
        }
    }
}
