using System.Diagnostics;
using System.Net.Sockets;
using Weft.IO;
using Weft.Lab;
using Weft.OpenFlow;
using Weft.OpenFlow.Sockets;
using Weft.Ports;

namespace Weft.Conformance.OpenFlow;

/// <summary>
/// One run of the tester, in a network namespace of its own, since it listens on every address. It wants two switches
/// with three cables between them: the one under test, and one that only sends and receives the frames.
/// </summary>
internal static class SwitchTester
{
    private const string Python = "/usr/bin/python3", Manager = "/usr/bin/osken-manager";

    /// <summary>
    /// os-ken 2.5 takes SCTP's CRC of the text "bytearray(b'...')". This gives it the bytes as a text.
    /// </summary>
    private const string MendedManager = """
        from os_ken.cmd import manager
        from os_ken.lib.packet.sctp import sctp
        crc = sctp._checksum
        sctp._checksum = lambda self, data: crc(self, data.decode('latin-1'))
        manager.main()
        """;

    public static void CheckInstalled()
    {
        if (!File.Exists(Manager))
        {
            throw new InputException($"there is no {Manager}; it comes with Debian's python3-os-ken");
        }
    }

    /// <summary>Returns how many cases passed, and tells of the others.</summary>
    public static int Run(List<CaseFile> files, bool mendsSctp, TextWriter failures)
    {
        using EmulatedNetwork network = new();
        network.Switches.Ip("link set lo up");
        using PacketLoop loop = new() { Namespace = network.Switches };
        OpenFlowSwitch target = new(1), tester = new(2);
        loop.Attach(target);
        loop.Attach(tester);
        foreach (int port in Enumerable.Range(1, 3))
        {
            network.AddLink($"target{port}", $"tester{port}");
            loop.AddPort(target, port, $"target{port}");
            loop.AddPort(tester, port, $"tester{port}");
        }

        ControllerAddress address = new("127.0.0.1", ControllerAddress.DefaultPort);
        Socket NewSocket(AddressFamily family) =>
            network.Switches.Enter(() => new Socket(family, SocketType.Stream, ProtocolType.Tcp));
        using LoopThread forwarding = new(loop);
        using ControllerConnection one = new(target, address, newSocket: NewSocket);
        using ControllerConnection other = new(tester, address, newSocket: NewSocket);
        int passed = Count(RunTester(network, files, mendsSctp ? ["-c", MendedManager] : [Manager]), failures);

        // The tester sleeps between its bursts, never makes up for a late one, and blames the switch.
        if (passed < files.Sum(file => file.Cases) && files.Sum(file => file.Frames) is > 0 and long wanted)
        {
            failures.WriteLine($"In {string.Join(", ", files.Select(file => Path.GetFileName(file.Path)))} the tester "
                + $"sent {(double)tester.Ports[1]!.FramesOut / wanted:0%} of its frames, "
                + "and needs a machine quiet enough for 96%.");
        }

        return passed;
    }

    private static string RunTester(EmulatedNetwork network, List<CaseFile> files, string[] manager)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("weft-tester-");
        try
        {
            foreach ((int index, CaseFile file) in files.Index())
            {
                File.CreateSymbolicLink(Path.Combine(folder.FullName, $"{index}.json"), file.Path);
            }

            // Eventlet's usual hub rounds each sleep up to a millisecond, which slows the tester's floods by 5%.
            using Process process = Programs.Start(network.Switches, [
                "env", "EVENTLET_HUB=selects", Python, .. manager, "--test-switch-dir", folder.FullName,
                "os_ken.tests.switch.tester"]);
            process.BeginOutputReadLine();
            Task<string> log = process.StandardError.ReadToEndAsync();
            if (!process.WaitForExit(TimeSpan.FromSeconds(300 + (2 * files.Sum(file => file.Seconds)))))
            {
                process.Kill();
            }

            return log.Result;
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>
    /// The log has each file's title, each case indented with its verdict, and a failure's cause below it.
    /// </summary>
    private static int Count(string log, TextWriter failures)
    {
        string[] lines = log.Split('\n');
        string title = "";
        foreach ((int index, string line) in lines.Index())
        {
            title = line.StartsWith(' ') ? title : line;
            if (line.StartsWith(' ') && line.EndsWith(" ERROR", StringComparison.Ordinal))
            {
                failures.WriteLine($"{title}: {line[..^" ERROR".Length].Trim()}\n    {lines[index + 1].Trim()}");
            }
        }

        if (!log.Contains("Test end", StringComparison.Ordinal))
        {
            failures.WriteLine($"The tester did not finish:\n{string.Join('\n', lines.TakeLast(12))}");
        }

        return lines.Count(line => line.StartsWith(' ') && line.EndsWith(" OK", StringComparison.Ordinal));
    }
}
