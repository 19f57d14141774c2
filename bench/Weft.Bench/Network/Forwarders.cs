using Weft.Lab;

namespace Weft.Bench.Network;

/// <summary>Sets up each contender between a testbed's hosts. All but the bridge do the work of router.p4.</summary>
internal sealed class Forwarders(string checkout)
{
    public const string Bridge = "bridge", OpenVSwitch = "ovs", Bmv2 = "bmv2", Weft = "weft";

    private readonly string weft = Path.Combine(checkout, "weft");
    private readonly string router = Path.Combine(checkout, "programs", "router.p4");

    public static string TitleOf(string name) => name switch
    {
        Bridge => "Linux bridge",
        OpenVSwitch => "Open vSwitch, user space",
        Bmv2 => "BMv2",
        _ => "Weft",
    };

    public static void StartBridge(Testbed bed) => StartBridge(bed, "br0", "p2", "p1");

    /// <param name="toSink">The interface that leads to the receiver.</param>
    public static void StartBridge(Testbed bed, string name, string toSink, params string[] others)
    {
        // Where the kernel has it, this would send every bridged frame through the firewall.
        bed.Switches.Tune("bridge/bridge-nf-call-iptables", "0");
        bed.Switches.Ip(
            [$"link add {name} up type bridge",
                .. others.Append(toSink).Select(port => $"link set {port} master {name}")]);
        Programs.Run(bed.Switches, ["bridge", "fdb", "add", Testbed.SinkMac, "dev", toSink, "master", "static"]);
    }

    public static void StartOpenVSwitch(Testbed bed) => StartOpenVSwitch(bed, string.Concat(bed.Routes.Select(route =>
        $"ip,nw_dst={route.Address},actions=" +
        $"mod_dl_src:{route.Mac},mod_dl_dst:{route.Mac},dec_ttl,output:{route.Port}\n")));

    public static void StartOpenVSwitch(Testbed bed, string flows)
    {
        string[] Own(params string[] command) =>
        [
            "env", $"OVS_RUNDIR={bed.Folder}", $"OVS_DBDIR={bed.Folder}", $"OVS_LOGDIR={bed.Folder}",
            $"OVS_SYSCONFDIR={bed.Folder}", Programs.Find(command[0]) ?? command[0], .. command[1..],
        ];

        string database = Path.Combine(bed.Folder, "conf.db");
        Programs.Run(bed.Switches, Own("ovsdb-tool", "create", database));
        bed.Start(bed.Switches, Own("ovsdb-server", database, $"--remote=punix:{bed.Folder}/db.sock", "-vconsole:off"));
        Testbed.Retry(() => Programs.Run(bed.Switches, Own("ovs-vsctl", "--no-wait", "init")));
        bed.Forwarder = bed.Start(bed.Switches, Own("ovs-vswitchd", "--disable-system", "-vconsole:off"));
        Programs.Run(bed.Switches, Own(
            ("ovs-vsctl --timeout=30 add-br br0 -- set bridge br0 datapath_type=netdev fail_mode=secure " +
             "-- add-port br0 p1 -- set interface p1 ofport_request=1 " +
             "-- add-port br0 p2 -- set interface p2 ofport_request=2").Split(' ')));
        Programs.Run(bed.Switches, Own("ovs-ofctl", "add-flows", "br0", "-"), flows);
    }

    /// <summary>Compiles the router, which also builds Weft if that is due.</summary>
    public string Compile(Testbed bed)
    {
        string json = Path.Combine(bed.Folder, "router.json");
        Programs.Run(null, [weft, "compile", router, "-o", json]);
        return json;
    }

    public void StartBmv2(Testbed bed, string binary)
    {
        // Built with nanomsg, it would otherwise take a socket in /tmp that another BMv2 may be using.
        const string Flag = "--notifications-addr";
        bool hasFlag = Programs.Run(null, [binary, "--help"]).Contains(Flag, StringComparison.Ordinal);
        string[] socket = hasFlag ? [Flag, $"ipc://{bed.Folder}/notifications"] : [];
        bed.Forwarder = bed.Start(bed.Switches, [binary, "-i", "1@p1", "-i", "2@p2", .. socket, Compile(bed)]);
        Testbed.Retry(() => Programs.Run(bed.Switches, [weft, "cli"], Commands(bed)));
    }

    public void StartWeft(Testbed bed, params string[] flags) => StartWeft(bed, router, Commands(bed), flags);

    public void StartWeft(Testbed bed, string program, string commands, string[] flags)
    {
        Compile(bed);
        string file = Path.Combine(bed.Folder, "commands.txt");
        File.WriteAllText(file, commands);
        bed.Forwarder = bed.Start(
            bed.Switches, [weft, "switch", "-i", "1@p1", "-i", "2@p2", program, "--commands", file, .. flags]);
    }

    /// <summary>Starts an OpenFlow switch, and gives it its flows as Open vSwitch gets them.</summary>
    public void StartWeftWithFlows(Testbed bed, string flows)
    {
        const string Address = "127.0.0.1:6654";
        Programs.Run(null, [weft, "--version"]);
        bed.Forwarder =
            bed.Start(bed.Switches, [weft, "switch", "-i", "1@p1", "-i", "2@p2", "--openflow-listen", Address]);
        Testbed.Retry(() => Programs.Run(bed.Switches, ["ovs-ofctl", "-O", "OpenFlow13", "show", $"tcp:{Address}"]));
        Programs.Run(bed.Switches, ["ovs-ofctl", "-O", "OpenFlow13", "add-flows", $"tcp:{Address}", "-"], flows);
    }

    public static string Commands(Testbed bed) => string.Concat(bed.Routes.Select(route =>
        $"table_add ipv4_lpm ipv4_forward {route.Address}/32 => {route.Mac} {route.Port}\n"));
}
