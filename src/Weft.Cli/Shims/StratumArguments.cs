using System.Globalization;

namespace Weft.Cli.Shims;

/// <summary>The command line of <c>stratum_bmv2</c>, turned into that of <c>weft switch</c>.</summary>
internal sealed class StratumArguments
{
    public const string Tool = "stratum_bmv2";

    public const string Usage = """
        Usage: stratum_bmv2 [flags] [N@IFACE ...]

        Runs a Weft switch under the flags of Stratum's BMv2 target.

          -chassis_config_file FILE       The ports, as a ChassisConfig in text format.
          -device_id N                    The id of its one node. Default: 1.
          -cpu_port N                     The port that leads to the controller. Default: 64.
          -initial_pipeline FILE          The program to run until a controller sends one.
          -external_stratum_urls A,B      Where to serve P4Runtime and gNMI. Default: ports 9339 and 9559 of loopback.
          -local_stratum_url A            One more such address.
          -server_cert_file, -server_key_file
                                          Serve them over TLS.
          -write_req_log_file FILE        Append a line for each P4Runtime update.
          -bmv2_log_level LEVEL           'trace' and 'debug' log every packet, 'info' only log_msg. Default: info.
          -noconsole_logging              Log nothing.
          -flagfile FILE                  Read more flags, one a line.
        """;

    private static readonly string[] Supported =
    [
        "chassis_config_file", "device_id", "cpu_port", "initial_pipeline", "external_stratum_urls",
        "local_stratum_url", "server_cert_file", "server_key_file", "write_req_log_file", "bmv2_log_level",
    ];

    private static readonly string[] SupportedBooleans = ["console_logging", "enable_authorization", "help", "version"];

    /// <summary>Flags for files that Weft does not keep, for limits, and for gRPC's and glog's settings.</summary>
    private static readonly string[] Unused =
    [
        "persistent_config_dir", "forwarding_pipeline_configs_file", "read_req_log_file", "gnmi_capabilities_file",
        "max_num_controllers_per_node", "max_num_controller_connections", "max_num_errors_to_track", "ca_cert_file",
        "client_cert_file", "client_key_file", "membership_info_file_path", "auth_policy_file_path",
        "file_change_poll_timeout_ms", "grpc_keepalive_time_ms", "grpc_keepalive_timeout_ms", "grpc_keepalive_permit",
        "grpc_keepalive_min_ping_interval", "grpc_max_recv_msg_size", "grpc_max_send_msg_size", "v", "vmodule",
        "log_dir", "minloglevel", "stderrthreshold", "logbufsecs", "max_log_size",
    ];

    private static readonly string[] UnusedBooleans =
        ["warmboot", "logtostderr", "alsologtostderr", "colorlogtostderr", "logtosyslog"];

    private readonly GoogleFlags flags =
        new(Tool, [.. Supported, .. Unused], [.. SupportedBooleans, .. UnusedBooleans]);

    public StratumArguments(string[] arguments)
    {
        flags.Read(arguments);
        if (IsOn("enable_authorization"))
        {
            throw new UsageException("-enable_authorization is not supported: any client could control the switch");
        }

        if (Given("server_cert_file") is null != Given("server_key_file") is null
            || (Given("ca_cert_file") is not null && Given("server_cert_file") is null))
        {
            throw new UsageException("TLS needs both -server_cert_file and -server_key_file");
        }

        DeviceId = ulong.TryParse(Given("device_id") ?? "1", NumberStyles.None, null, out ulong id)
            ? id
            : throw new UsageException($"-device_id takes a number, not '{Given("device_id")}'");
        Ports = Given("chassis_config_file") is { } path ? ChassisPort.ReadAll(path, DeviceId) : [];
    }

    public ulong DeviceId { get; }

    public ImmutableArray<ChassisPort> Ports { get; }

    public string? WriteLog => Given("write_req_log_file");

    /// <summary>The flags that were given, and have no effect.</summary>
    public IEnumerable<string> Ignored => flags.Values.Keys.Intersect([.. Unused, .. UnusedBooleans]);

    public bool IsOn(string flag) => Given(flag) == "true";

    /// <param name="host">Where to listen if no address is given.</param>
    public IEnumerable<string> ForSwitch(string host) =>
    [
        Program(),
        .. Ports.Select(port => $"{port.Number}@{port.Interface}").Concat(flags.Operands)
            .Select(port => $"--interface={port}"),
        string.Create(CultureInfo.InvariantCulture, $"--device-id={DeviceId}"),
        $"--cpu-port={Given("cpu_port") ?? "64"}",
        $"--grpc-server-addr={Addresses(host)}",
        $"--log-level={Given("bmv2_log_level") ?? "info"}",
        .. Given("console_logging") == "false" ? [] : (string[])["--log-console"],
        .. Given("server_cert_file") is { } certificate
            ? ["--grpc-server-ssl", "--grpc-server-cert", certificate, "--grpc-server-key", Given("server_key_file")!]
            : (string[])[],
    ];

    private string? Given(string flag) => flags.Values.GetValueOrDefault(flag) is [_, ..] value ? value : null;

    // Scripts name the dummy.json that Stratum installs, a program that drops everything, as a switch without one does.
    private string Program() =>
        Given("initial_pipeline") is { } path && Path.GetFileName(path) != "dummy.json" ? path : "--no-p4";

    private string Addresses(string host) =>
        $"{Given("external_stratum_urls") ?? $"{host}:9339,{host}:9559"},{Given("local_stratum_url")}".Trim(',');
}
