using System.CommandLine;
using System.Diagnostics;
using Weft.Bench.Network;
using Weft.Bmv2Json;
using Weft.IO;
using Weft.Lab;
using Weft.Model;
using Weft.Ports.Linux;
using Weft.Ports.Pcap;

namespace Weft.Bench.Pipelines;

/// <summary>The processor time of a packet on Weft in memory, and on BMv2 between capture files.</summary>
internal static class Bmv2Command
{
    /// <summary>How many times BMv2 gets the workload's frames.</summary>
    private const int Rounds = 12;

    /// <summary>Time to write its entries, before it begins to read.</summary>
    private const int WaitSeconds = 4;

    public static Command Create()
    {
        Argument<string> binary = new("simple_switch") { Description = "BMv2, built with -O3 and no logging." };
        Option<string?> fabric = new("--fabric") { Description = "ONOS's fabric.p4, from p4c's testdata" };
        Command command = new("bmv2", "Packets a processor second, against BMv2. Example: bench/run bmv2 simple_switch")
        {
            binary, fabric,
        };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(binary), parsed.GetValue(fabric)));
        return command;
    }

    private static void Run(string binary, string? fabric)
    {
        NamespaceRights.Acquire();
        using WeftTool weft = new();
        (string Program, string Commands)[] jobs =
            [("router", Workload.RouterCommands), .. fabric is null ? [] : Fabric(fabric)];
        Console.WriteLine("| Program | BMv2, ns a packet | Weft | Ratio |");
        Console.WriteLine("|---|--:|--:|--:|");
        foreach ((string program, string commands) in jobs)
        {
            Pipeline pipeline = ProgramFiles.Load(program).Pipeline;
            Workload workload = Workload.Of(program, pipeline, commands);
            weft.Write("program.json", Bmv2Writer.Write(pipeline).Json);

            // Before and after, since the machine's speed drifts.
            double before = Cost(workload), peer = CostOnBmv2(binary, weft, workload, commands);
            double own = (before + Cost(workload)) / 2;
            Console.WriteLine($"| {Path.GetFileName(program)} | {peer:N0} | {own:F0} | {peer / own:F0} |");
        }
    }

    /// <summary>Untagged frames are routed, with two next hops to choose from.</summary>
    private static (string, string)[] Fabric(string path) => [(path, $"""
        table_add ingress_port_vlan permit_with_internal_vlan 1 0 0&&&0 => 10 1
        table_add fwd_classifier set_forwarding_type 1 0&&&0 0x0800 => 2 1
        table_add egress_vlan pop_vlan 10 2 =>
        act_prof_create_member hashed_selector routing_hashed 2 0xa 0xb
        act_prof_create_member hashed_selector routing_hashed 2 0xa 0xc
        act_prof_create_group hashed_selector
        act_prof_add_member_to_group hashed_selector 0 0
        act_prof_add_member_to_group hashed_selector 1 0
        table_indirect_add_with_group hashed 1 => 0
        {Workload.Routes("routing_v4 set_next_id_routing_v4", _ => "1")}
        """)];

    private static double Cost(Workload workload) =>
        Interleaved.Measure(Workload.FrameCount, () => workload.Run(rounds: 1))[0].Nanoseconds;

    private static double CostOnBmv2(string binary, WeftTool weft, Workload workload, string commands)
    {
        WriteCapture(weft.PathOf("1_in.pcap"), Enumerable.Repeat(workload.Frames, Rounds).SelectMany(round => round));
        WriteCapture(weft.PathOf("2_in.pcap"), []);
        List<string> expected = workload.Record();
        const int FileHeader = 24, FrameHeader = 16;
        long size = FileHeader + (Rounds * expected.Sum(frame => FrameHeader + (frame["2:".Length..].Length / 2)));

        using NetworkNamespace space = new();
        space.Ip("link set lo up");
        using Process bmv2 = Programs.Start(space, [
            "env", "-C", weft.Folder, Programs.Find(binary) is { } found ? Path.GetFullPath(found) : binary,
            "--use-files", $"{WaitSeconds}", "-i", "1@1", "-i", "2@2", "program.json"]);
        try
        {
            // Files are read faster than egress runs, and the usual short queue would drop.
            Testbed.Retry(() => Programs.Run(space, weft.Command("cli"), $"set_queue_depth 1000000\n{commands}"));
            FileInfo output = new(weft.PathOf("2_out.pcap"));
            TimeSpan start = output.Length <= FileHeader
                ? bmv2.TotalProcessorTime
                : throw new InputException("BMv2 began to forward before it had its entries");
            for (Stopwatch clock = Stopwatch.StartNew(); output.Length < size; output.Refresh())
            {
                Thread.Sleep(clock.Elapsed.TotalMinutes < 1 ? 50 : throw new InputException("BMv2 lost frames"));
            }

            double spent = (bmv2.TotalProcessorTime - start).TotalNanoseconds;
            return PcapReader.Read(output.FullName).Take(Workload.FrameCount)
                .Select(frame => $"2:{Convert.ToHexString(frame.Bytes)}").SequenceEqual(expected)
                ? spent / (Rounds * Workload.FrameCount)
                : throw new InputException("BMv2 and Weft do not send the same frames");
        }
        finally
        {
            bmv2.Kill();
            bmv2.WaitForExit();
        }
    }

    private static void WriteCapture(string path, IEnumerable<byte[]> frames)
    {
        using PcapWriter capture = new(File.Create(path));
        foreach ((int index, byte[] frame) in frames.Index())
        {
            capture.Write(index, frame);
        }
    }
}
