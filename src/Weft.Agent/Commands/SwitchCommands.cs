using System.Numerics;
using Weft.Agent.Thrift.Calls;
using Weft.Switch.Kernel;

namespace Weft.Agent.Commands;

/// <summary>Commands on ports, queues, hashes and the switch as a whole.</summary>
internal static class SwitchCommands
{
    public const string Integer = ", expected integer";

    private const string Crc = "<polynomial> <initial> <final-xor> <reflect-data> <reflect-remainder>";

    public static readonly Command[] All =
    [
        new("port_add", "<interface> <port>", "Attach a network interface.", line => line.Send(
            new AddPort(line.AtLeast(2)[0], Port(line, 1), line.Count > 2 ? line[2] : ""))),
        new("port_remove", "<port>", "Detach a port.", line => line.Send(new RemovePort(Port(line.Exactly(1), 0)))),
        new("show_ports", "", "List the ports.", ShowPorts),
        new("show_drops", "", "Show how many frames were dropped, by reason.", line => line.Print(
            line.Exactly(0).Send(new GetDrops()).Select(drop => $"{drop.Reason,-25}: {drop.Frames}"))),
        new("show_datapath", "", "Show how many frames stayed in the kernel, and what sent the others up.",
            ShowDatapath),
        new("switch_info", "", "Show the device's number and addresses.", ShowInfo),
        new("set_queue_depth", "<packets> [port [priority]]", "Set how many packets egress queues hold.", SetDepth),
        new("set_queue_rate", "<packets-per-second> [port [priority]]", "Limit the rate of egress queues.", SetRate),
        new("get_time_elapsed", "", "Show the microseconds since the switch started.",
            line => line.Print($"{line.Send(new GetTimeElapsed())}")),
        new("get_time_since_epoch", "", "Show the microseconds since 1970.",
            line => line.Print($"{line.Send(new GetTimeSinceEpoch())}")),
        new("set_crc16_parameters", $"<crc16> {Crc}", "Define a crc16_custom hash.", line => line.Send(new SetCrc16(
            line.Catalog.Hashes("crc16_custom")[line.Exactly(6)[0]].Name,
            new((short)Word(line, 1, 16), (short)Word(line, 2, 16), (short)Word(line, 3, 16),
                Flag(line[4]), Flag(line[5]))))),
        new("set_crc32_parameters", $"<crc32> {Crc}", "Define a crc32_custom hash.", line => line.Send(new SetCrc32(
            line.Catalog.Hashes("crc32_custom")[line.Exactly(6)[0]].Name,
            new(Word(line, 1, 32), Word(line, 2, 32), Word(line, 3, 32), Flag(line[4]), Flag(line[5]))))),
        new("set_toeplitz_hash_key", "<hash> <hex-key>", "Set the key of a Toeplitz hash.", SetToeplitzKey),
    ];

    private static int Port(CommandLine line, int index) => line.Int(index, "port_num", ", must be an integer");

    private static void ShowPorts(CommandLine line)
    {
        PortInfo[] ports = line.Exactly(0).Send(new GetPorts());
        line.Print([Row("port #", "iface name", "status", "extra info"), new('=', 50)]);
        line.Print(ports.Select(port => Row(
            $"{port.Number}", port.Interface, port.IsUp ? "UP" : "DOWN",
            string.Join("; ", port.Extra.Select(pair => $"{pair.Key}={pair.Value}")))));

        static string Row(string port, string name, string status, string extra) =>
            Centre(port, 10) + Centre(name, 20) + Centre(status, 10) + extra;

        static string Centre(string text, int width) => text.PadLeft((width + text.Length) / 2).PadRight(width);
    }

    private static void ShowDatapath(CommandLine line)
    {
        DatapathStatus status = line.Exactly(0).Send(new GetDatapath());
        line.Print(
        [
            $"{"datapath",-25}: {status.Path}",
            $"{"frames in the kernel",-25}: {status.KernelFrames}",
            $"{"frames in user space",-25}: {status.UserFrames}",
            .. status.Handovers.Select(each => $"{each.Frames,12} went up for {each.Cause}"),
        ]);
    }

    private static void ShowInfo(CommandLine line)
    {
        SwitchInfo info = line.Exactly(0).Send(new GetSwitchInfo());
        (string Name, object? Value)[] rows =
        [
            ("device_id", info.DeviceId), ("thrift_port", info.ThriftPort),
            ("notifications_socket", info.NotificationsSocket), ("elogger_socket", info.EventLoggerSocket),
            ("debugger_socket", info.DebuggerSocket),
        ];
        line.Print(rows.Select(row => $"{row.Name,-25}: {row.Value ?? "None"}"));
    }

    private static void SetDepth(CommandLine line)
    {
        int depth = line.AtLeast(1).Int(0, "nb_pkts", Integer);
        line.Send<int>(Queue(line) switch
        {
            ({ } port, { } priority) => new SetPriorityQueueDepth(port, priority, depth),
            ({ } port, _) => new SetPortQueueDepth(port, depth),
            _ => new SetAllQueueDepths(depth),
        });
    }

    private static void SetRate(CommandLine line)
    {
        long rate = (long)line.AtLeast(1).Number(0, "rate_pps", 0, long.MaxValue, Integer);
        line.Send<int>(Queue(line) switch
        {
            ({ } port, { } priority) => new SetPriorityQueueRate(port, priority, rate),
            ({ } port, _) => new SetPortQueueRate(port, rate),
            _ => new SetAllQueueRates(rate),
        });
    }

    private static (int? Port, int? Priority) Queue(CommandLine line) => (
        line.Count > 1 ? line.Int(1, "egress_port", Integer) : null,
        line.Count > 2 ? line.Int(2, "priority", Integer) : null);

    private static int Word(CommandLine line, int index, int width) =>
        Literals.TryNumber(line[index], out BigInteger value) && value.GetBitLength() <= width
            ? (int)(long)value
            : throw CommandException.Error(
                $"Integer cannot fit within {width} bits",
                $"{CommandException.Quote(line[index])} is not a number of {width} bits; write: {line.Command}");

    private static bool Flag(string word) =>
        bool.TryParse(word, out bool flag) ? flag
        : Literals.TryNumber(word, out BigInteger number) ? !number.IsZero
        : throw CommandException.Error(
            "Invalid bool parameter", $"write true or false, not {CommandException.Quote(word)}");

    private static void SetToeplitzKey(CommandLine line)
    {
        string key = line.Exactly(2)[1];
        line.Send(key.Length % 8 == 0 && key.All(char.IsAsciiHexDigit)
            ? new SetToeplitzKey(line[0], Convert.FromHexString(key))
            : throw CommandException.Error(
                "Toeplitz hash key must be a hex string", "the key is written in hex digits, a multiple of 8 of them"));
    }
}
