using System.CommandLine;
using System.Runtime.InteropServices;
using Weft.IO;
using Weft.Lab;

namespace Weft.Bench.Network;

/// <summary>Measures forwarders between two real hosts, interleaved so that all see the same load.</summary>
internal sealed class NetworkCommand : Command
{
    private readonly Option<string?> bmv2 = new("--bmv2")
    {
        Description = "BMv2's simple_switch, to measure it too",
        HelpName = "BINARY",
    };

    private readonly Option<string[]> forwarders = Choice(
        "--forwarders",
        "What to measure",
        [Forwarders.Bridge, Forwarders.OpenVSwitch, Forwarders.Bmv2, Forwarders.Weft]);

    private readonly Option<string[]> measures = Choice(
        "--measures", "Which figures to take", [.. Measure.All.Select(measure => measure.Name).Distinct()]);

    private readonly Option<int> rounds = Count("--rounds", "Readings of each figure, of which the median is shown", 3);
    private readonly Option<int> seconds = Count("--seconds", "The length of one reading", 2);
    private readonly Option<bool> joinSegments = new("--join-segments") { Description = "Give Weft this flag." };
    private readonly Option<string> datapath = new Option<string>("--datapath")
    {
        Description = "Give Weft this flag.",
        DefaultValueFactory = _ => "auto",
    }.AcceptOnlyFromAmong("auto", "kernel", "user");

    public NetworkCommand()
        : base("network", """
            Measures the Linux bridge, user-space Open vSwitch, BMv2 and Weft between two hosts, in one run.
            Example: bench/run network --forwarders bridge weft --measures tcp frames
            """)
    {
        foreach (Option option in (Option[])[bmv2, forwarders, measures, rounds, seconds, joinSegments, datapath])
        {
            Add(option);
        }

        SetAction(Run);
    }

    public static Option<string[]> Choice(string name, string description, string[] values) =>
        new Option<string[]>(name)
        {
            Description = description,
            AllowMultipleArgumentsPerToken = true,
            DefaultValueFactory = _ => values,
        }.AcceptOnlyFromAmong(values);

    public static Option<int> Count(string name, string description, int defaultValue) => new(name)
    {
        Description = description,
        DefaultValueFactory = _ => defaultValue,
        CustomParser = result =>
        {
            if (!int.TryParse(result.Tokens[0].Value, out int count) || count < 1)
            {
                result.AddError($"{name} takes a whole number from 1 up");
            }

            return count;
        },
    };

    public static string FindCheckout(string folder) =>
        File.Exists(Path.Combine(folder, "Weft.slnx")) ? folder : FindCheckout(Path.GetDirectoryName(folder)!);

    private static bool IsThere(string forwarder, string? bmv2Binary)
    {
        string? lack = forwarder switch
        {
            Forwarders.Bmv2 when bmv2Binary is null => "give its binary with --bmv2",
            Forwarders.OpenVSwitch when Programs.Find("ovs-vswitchd") is null => "it is not installed",
            _ => null,
        };
        if (lack is not null)
        {
            Console.Error.WriteLine($"Leaving out {Forwarders.TitleOf(forwarder)}: {lack}.");
        }

        return lack is null;
    }

    private static void Start(Testbed bed, string? bmv2Binary, string[] weftFlags)
    {
        Console.Error.WriteLine($"Starting {Forwarders.TitleOf(bed.Name)}");
        Forwarders programs = new(FindCheckout(AppContext.BaseDirectory));
        Action<Testbed> start = bed.Name switch
        {
            Forwarders.Bridge => Forwarders.StartBridge,
            Forwarders.OpenVSwitch => Forwarders.StartOpenVSwitch,
            Forwarders.Bmv2 => _ => programs.StartBmv2(bed, bmv2Binary!),
            _ => _ => programs.StartWeft(bed, weftFlags),
        };
        start(bed);
        bed.AwaitForwarding();
    }

    private void Run(ParseResult parsed)
    {
        NamespaceRights.Acquire();
        string? binary = parsed.GetValue(bmv2);
        string[] names = [.. parsed.GetRequiredValue(forwarders).Distinct().Where(name => IsThere(name, binary))];
        Measure[] chosen = [.. Measure.All.Where(measure => parsed.GetRequiredValue(measures).Contains(measure.Name))];

        // A signal ends the run after the present reading, so that the forwarders are stopped and their files removed.
        bool interrupted = false;
        void Interrupt(PosixSignalContext signal) => interrupted = signal.Cancel = true;
        using PosixSignalRegistration onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using PosixSignalRegistration onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);

        Results results = new();
        List<Testbed> beds = [];
        try
        {
            foreach (string name in names)
            {
                beds.Add(new Testbed(name));
                string[] join = parsed.GetValue(joinSegments) ? [joinSegments.Name] : [];
                Start(beds[^1], binary, [datapath.Name, parsed.GetRequiredValue(datapath), .. join]);
            }

            foreach (Measure measure in chosen)
            {
                Console.Error.Write($"{measure.Title}:");
                foreach (Testbed bed in Enumerable.Repeat(beds, parsed.GetValue(rounds)).SelectMany(round => round))
                {
                    double? reading = interrupted
                        ? throw new InputException("interrupted")
                        : measure.Take(bed, parsed.GetValue(seconds));
                    if (reading is { } value)
                    {
                        results.Add(bed.Name, measure, value);
                        Console.Error.Write($" {bed.Name} {value:0.###}");
                    }
                }

                Console.Error.WriteLine();
            }
        }
        finally
        {
            beds.ForEach(bed => bed.Dispose());
        }

        results.Write(Console.Out, names, chosen);
    }
}
