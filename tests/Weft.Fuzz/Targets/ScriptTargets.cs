using Weft.Agent.Commands;
using Weft.Agent.Stf;
using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;
using Weft.Switch;
using Weft.Switch.Timers;

namespace Weft.Fuzz.Targets;

/// <summary>Each line goes to a switch with every kind of resource, which must forward afterwards.</summary>
internal sealed class CommandsTarget : Target
{
    private static readonly string[] WithFiles = ["_file", "serialize_state", "shell"];

    private readonly Catalog catalog = Catalog.Of(Everything);

    public static Pipeline Everything { get; } =
        ProgramFiles.Load(Repository.PathOf("tests/Weft.Conformance/Cli/everything.p4")).Pipeline;

    /// <summary>Switches with the same options share a program's code, which else is compiled for each input.</summary>
    public static DeviceOptions Options { get; } = new() { PriorityQueues = 2 };

    public override IEnumerable<byte[]> Seeds => Texts(
        File.ReadLines(Repository.PathOf("tests/Weft.Conformance/Cli/commands.txt")).Concat(Command.Names)
            .Chunk(16).Select(lines => string.Join('\n', lines)));

    protected override void Run(byte[] input)
    {
        P4Device device = new(Options);
        device.Ports.Add(1, "one");
        device.Load(Everything);
        using StringWriter output = new();
        CommandSession session = new(new Bmv2Switch(device), catalog, output) { IsStrict = true };

        // A command that names a file would write wherever the fuzzer's bytes point.
        foreach (string line in TextFile.Decode(input).Split('\n').Where(line => !WithFiles.Any(line.Contains)))
        {
            try
            {
                session.Run(line);
            }
            catch (InputException error)
            {
                Require(error.Message.Length > 0, "a refusal without a message");
            }
        }

        Array.ForEach(SampleFrames.All, frame => device.Inject(1, frame));
        device.AdvanceTo(1000 * VirtualTime.Millisecond);
    }
}

/// <summary>Lines of commands, with a millisecond after each. No timer may miss a frame or add one.</summary>
internal sealed class TimersTarget : Target
{
    private static readonly Pipeline Heartbeat =
        ProgramFiles.Load(Repository.PathOf("labs/heartbeat/heartbeat.p4")).Pipeline;

    private readonly Catalog catalog = Catalog.Of(Heartbeat);

    public override IEnumerable<byte[]> Seeds => Texts(
        "timer_add beat 500 every 100us ffffffffffff 020000000000 88b5\nshow_timers\ntimer_delete beat",
        "timer_add a 1 after 1.5ms 0x01:02-03\ntimer_add b 2 every 1min after 0 00\nshow_timers\ntimer_add a 3 ff");

    protected override void Run(byte[] input)
    {
        P4Device device = new(CommandsTarget.Options);
        device.Load(Heartbeat);
        using StringWriter output = new();
        CommandSession session = new(new Bmv2Switch(device), catalog, output) { IsStrict = true };
        foreach (string line in TextFile.Decode(input).Split('\n'))
        {
            if (line.Split() is ["timer_add" or "timer_delete" or "show_timers", ..])
            {
                session.Run(line);
            }

            device.AdvanceTo(device.Now + VirtualTime.Millisecond);
            Require(device.Timers.All.All(KeepsItsBeat), "a timer has lost its beat");
        }

        bool KeepsItsBeat(PacketTimer timer) =>
            timer.Missed == 0 && timer.Fired <= 1 + (device.Now / timer.Interval ?? 0);
    }
}

internal sealed class StfTarget : Target
{
    private static readonly Pipeline[] Programs =
        [CommandsTarget.Everything, ProgramFiles.Load("router").Pipeline, ProgramFiles.Load("multipath").Pipeline];

    /// <summary>The first line chooses the program, by its length.</summary>
    public override IEnumerable<byte[]> Seeds => Texts(
        "#\n" + File.ReadAllText(Repository.PathOf("programs/router.stf")),
        "##\n" + File.ReadAllText(Repository.PathOf("programs/multipath.stf")),
        File.ReadAllText(Repository.PathOf("tests/Weft.Fuzz/Targets/everything.stf")));

    protected override void Run(byte[] input)
    {
        string text = TextFile.Decode(input);
        StfRunner.Run(Programs[text.Split('\n', 2)[0].Length % Programs.Length], text, CommandsTarget.Options);
    }
}
