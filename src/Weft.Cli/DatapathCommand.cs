using System.CommandLine;
using Weft.Bpf;
using Weft.Bpf.Code;
using Weft.Ports.Kernel;
using Weft.Switch;

namespace Weft.Cli;

/// <summary><c>weft datapath</c>: says which packets of a program leave the kernel's path.</summary>
internal sealed class DatapathCommand : Command
{
    private readonly Argument<string> program = new("PROG")
    {
        Description = "P4 source, BMv2 JSON, or a built-in program.",
    };

    private readonly SourceFlags source;
    private readonly DeviceFlags deviceFlags;

    public DatapathCommand()
        : base("datapath", """
            List the lines of a program that send packets from the kernel up to user space.
            Example: weft datapath hybrid
            """)
    {
        Add(program);
        (source, deviceFlags) = (new SourceFlags(this), new DeviceFlags(this));
        SetAction(Run);
    }

    private static string VerdictOn(P4Device device)
    {
        try
        {
            using OfflineKernel kernel = new(device);
            return device.Kernel!.Obstacle is { } obstacle
                ? $"But here all packets go up: {obstacle}."
                : "This kernel accepts the program.";
        }
        catch (UnsupportedException error)
        {
            return $"The program was not tried in this kernel: {error.Message}.";
        }
    }

    private void Run(ParseResult parsed)
    {
        P4Device device = new(deviceFlags.Read(parsed));
        device.Load(ProgramFiles.Load(parsed.GetRequiredValue(program), source.Read(parsed), Console.Error).Pipeline);
        string name = Path.GetFileName(device.Program!.Pipeline.Name);
        BpfProgram compiled;
        try
        {
            compiled = device.Program.CompileForKernel(isOffline: false);
        }
        catch (UnsupportedException error)
        {
            Console.WriteLine($"All packets of {name} go up to user space, because of {error.Message}.");
            return;
        }

        Handover[] lines = [.. compiled.Handovers.Where(each => each.Source is not null)
            .OrderBy(each => (each.Source!.File, each.Source.Line, each.Source.Column))];
        Console.WriteLine(lines is []
            ? $"No line of {name} sends a packet up to user space."
            : $"A packet of {name} goes up to user space if it meets one of these lines.\n");
        foreach (Handover line in lines)
        {
            Console.WriteLine($"{line.Source}: {line.What}\n    {line.Source!.Text}");
        }

        Console.WriteLine($"\nIt is {compiled.Code.Instructions.Length} eBPF instructions. {VerdictOn(device)}");
        Console.WriteLine(
            "Ports and offloads can send packets up too. A running switch counts all causes: 'show_datapath'.");
    }
}
