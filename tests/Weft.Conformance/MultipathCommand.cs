using System.CommandLine;
using Weft.Agent.Stf;
using Weft.Bmv2Json;
using Weft.Conformance.Bmv2;
using Weft.Model;

namespace Weft.Conformance;

/// <summary>Runs <c>multipath.p4</c> on the real BMv2: its packet test, the paper's table 1, and the meter.</summary>
internal static class MultipathCommand
{
    private const int Packets = 10_000;

    /// <summary>Four standard deviations of the widest share, 40% of the packets.</summary>
    private const int SamplingError = 196;

    private const string Flow = "1 10.0.0.1 10.0.0.3 => 0";
    private static readonly int[] Ports = [2, 3, 4];
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(1);

    private static readonly Frame Packet = new(
        1, Convert.FromHexString("0200000000030200000000010800450000140001000040fd65e90a0000010a000003"));

    public static Command Create()
    {
        Argument<FileInfo> test = new Argument<FileInfo>("TEST").AcceptExistingOnly();
        Option<FileInfo> binary = CompareCommand.BinaryOption();
        binary.Required = true;
        Command command = new("multipath", "Run the multipath program on BMv2.\n\nExample: multipath "
            + "programs/multipath.stf --bmv2 behavioral-model/targets/simple_switch/simple_switch") { test, binary };
        command.SetAction(
            parsed => Run(parsed.GetRequiredValue(binary).FullName, parsed.GetRequiredValue(test).FullName));
        return command;
    }

    private static int Run(string binary, string test)
    {
        Pipeline pipeline = ProgramFiles.Load("multipath").Pipeline;
        string json = Bmv2Writer.Write(pipeline).Json;
        List<StfFailure> failures = [.. StfOnBmv2.Run(binary, json, pipeline, StfScript.Read(test))];
        Console.WriteLine($"packet test: {(failures.Count == 0 ? "passes" : string.Join('\n', failures))}");

        string[] byWeight = [.. Hops("0->2", "3->5", "6->9")];
        bool[] passed =
        [
            failures.Count == 0,
            Check("weighted", [$"table_add flows weighted {Flow} 10 7", .. byWeight], [3000, 3000, 4000]),
            Check("round-robin", [$"table_add flows round_robin {Flow} 3", .. Hops("0->0", "1->1", "2->2")],
                [3334, 3333, 3333]),
            Check("probabilistic", [$"table_add flows probabilistic {Flow} 10", .. byWeight], [3000, 3000, 4000],
                SamplingError),

            // A byte in a hundred seconds adds nothing to the burst.
            Check("a burst of 100 packets", [$"table_add flows weighted {Flow} 10 7", .. byWeight,
                $"meter_set_rates agreed_rate 0 1e-8:{100 * Packet.Bytes.Length} 1e-8:{100 * Packet.Bytes.Length}"],
                [30, 30, 40]),
        ];
        return passed.Contains(false) ? 1 : 0;

        bool Check(string name, string[] commands, int[] expected, int tolerance = 0)
        {
            int[] counts = Split(binary, json, commands);
            bool isRight = counts.Zip(expected).All(pair => Math.Abs(pair.First - pair.Second) <= tolerance);
            Console.WriteLine(
                $"{name}: {string.Join('/', counts)}{(isRight ? "" : $", not {string.Join('/', expected)}")}");
            return isRight;
        }
    }

    private static IEnumerable<string> Hops(params string[] ranges) =>
        ranges.Zip(Ports, (range, port) => $"table_add next_hops forward 0 {range} => {port} 1");

    private static int[] Split(string binary, string json, string[] commands)
    {
        using RealSwitch bmv2 = new(binary, json, [Packet.Port, .. Ports], [.. Enumerable.Repeat(Packet, Packets)]);
        bmv2.AwaitStart();
        Array.ForEach(commands, bmv2.Apply);
        List<int> left = [];

        // One packet at a time, or BMv2's queues overflow; but once it drops them there is nothing to wait for.
        bool isDropping = false;
        for (int i = 0; i < Packets; i++)
        {
            bmv2.Release();
            Frame? frame = bmv2.Receive(isDropping ? TimeSpan.Zero : Quiet);
            isDropping |= frame is null;
            left.AddRange(frame is null ? [] : [frame.Port]);
        }

        while (bmv2.Receive(Quiet) is { } late)
        {
            left.Add(late.Port);
        }

        return [.. Ports.Select(port => left.Count(port.Equals))];
    }
}
