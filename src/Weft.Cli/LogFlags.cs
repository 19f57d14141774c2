using System.CommandLine;
using Weft.Ports;
using Weft.Switch;
using Weft.Switch.Tracing;

namespace Weft.Cli;

/// <summary>BMv2's flags for a switch's log.</summary>
internal sealed class LogFlags
{
    private const int DefaultMaxBytes = 5 << 20;
    private const int DefaultBackups = 3;

    private readonly Option<bool> console = new("--log-console")
    {
        Description = "Print a trace of every packet. This slows the switch.",
    };
    private readonly Option<string?> file = new("--log-file")
    {
        Description = "Write that trace to NAME.txt.",
        HelpName = "NAME",
    };

    private readonly Option<string?> level = new("--log-level", "-L")
    {
        Description = "'trace' (the default) and 'debug' log every step, 'info' only log_msg, the others nothing.",
    };

    private readonly Option<int?> maxBytes =
        NumberOption.Create(
            "--log-file-max-size", 1, int.MaxValue, "The bytes at which a new file begins. Default: 5 MiB.");

    private readonly Option<int?> backups =
        NumberOption.Create("--log-file-max-files", 0, 10_000, $"The older files to keep. Default: {DefaultBackups}.");

    private readonly Option<int?> dumpBytes =
        NumberOption.Create("--dump-packet-data", 0, int.MaxValue, "The bytes of each frame that the trace shows.");

    private readonly Option<bool> flush = new("--log-flush")
    {
        Description = "Write each packet's trace before the packet leaves, even if others are waiting.",
    };

    public LogFlags(Command command)
    {
        level.AcceptOnlyFromAmong("trace", "debug", "info", "warn", "error", "off");
        foreach (Option option in (Option[])[console, file, level, maxBytes, backups, dumpBytes, flush])
        {
            command.Add(option);
        }
    }

    public SwitchLog? Open(ParseResult parsed, Action<string> notice) => parsed.GetValue(file) switch
    {
        null => parsed.GetValue(console) ? new SwitchLog(notice) : null,
        string stem when !parsed.GetValue(console) => new SwitchLog(
            notice, stem, parsed.GetValue(maxBytes) ?? DefaultMaxBytes, parsed.GetValue(backups) ?? DefaultBackups),
        _ => throw new UsageException("give --log-console or --log-file, not both"),
    };

    /// <summary>Makes a switch that tells the log what its level asks for.</summary>
    public P4Device CreateSwitch(ParseResult parsed, SwitchLog? log, DeviceOptions options)
    {
        if (log is not null && parsed.GetValue(level) is null or "trace" or "debug")
        {
            int bytes = parsed.GetValue(dumpBytes) is > 0 and int given ? given : TraceText.UsualBytesShown;
            options = options with { Trace = new TraceText(log, bytes).Write, TracedBytes = bytes };
        }

        P4Device device = new(options);
        log?.BatchedBy = parsed.GetValue(flush) ? null : device.Control;
        if (log is not null && parsed.GetValue(level) is "info")
        {
            device.Logged += message =>
            {
                log.WriteLine(message);
                log.Flush();
            };
        }

        return device;
    }
}
