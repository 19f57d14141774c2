using System.Text.RegularExpressions;
using Weft.Cli.Tests.Live;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.InBand;

/// <summary>The thesis's scenarios, typed at a lab's prompt.</summary>
public class ScenarioTests
{
    /// <summary>The controller's connections by their two ends; a new one would have another port.</summary>
    private const string Connections =
        "c0 echo connections: $(ss -Htn state established | awk '{print $3 \"-\" $4}' | sort)";

    private const string LossOfS2 = "switch s2 down;c0 ping -c1 s4;switch s2 up;";
    private const string RhombiCuts = "link s3 s6 down;link s2 s5 down;link s2 s4 down";

    [Theory]
    [InlineData("amaru-square", "s3 1:3, s3 1:2:2:2, s4 1:2:2, s4 1:3:2")]
    [InlineData("amaru-mesh", "s3 1:3, s3 1:2:2, s3 1:4:3, s3 1:4:2:2, s3 1:2:3:3, s4 1:4")]
    public void A_lab_has_the_tables_of_the_thesis(string name, string rows)
    {
        Prerequisite.Require(File.Exists("/dev/net/tun"), "/dev/net/tun");
        using LabSandbox lab = new();

        lab.Do("up", name, "--openflow", "tcp:c0:6653", "--detach");

        string Labels() => string.Join(", ", lab.Do("labels").Split('\n').Select(line => Regex.Split(line, " +"))
            .Where(row => row.Length > 2).Select(row => $"{row[0]} {row[2]}"));
        Eventually.True(() => Labels().Contains(rows));
    }

    /// <param name="changes">After them, each of <paramref name="reached"/> must still answer.</param>
    [Theory]
    [InlineData("amaru-mixed", 3, "", "s1 s2", "s2 1:2", true)]
    [InlineData("amaru-square", 4, LossOfS2 + "link s1 s3 down", "s3 s4", "s3 1:2:2:2", false)]
    [InlineData("amaru-mesh", 4, "link s1 s3 down;link s2 s3 down", "s3", "s3 1:4:3", false)]
    [InlineData("amaru-rhombi", 6, RhombiCuts, "s4 s5 s6", "s4 1:3:3", false)]
    public void Wefts_controller_keeps_its_connections(
        string name, int switches, string changes, string reached, string inUse, bool withoutRights)
    {
        // A connection to a switch on loopback is listed twice, once from each end.
        string count = "ss -Htn state established | awk '{n += $3 ~ /^127/ ? 0.5 : 1} END {print int(n)}'";
        string[] start = [Until("c0", $"[ $({count}) -ge {switches} ]")];

        string output = Play(name, withoutRights, ["--controller"], start, changes, reached, inUse, "net switches");

        // A switch's row ends with its problem if it has one.
        Assert.Equal(
            Enumerable.Range(1, switches).Select(number => $"s{number} connected"),
            Regex.Matches(output, @"(?m)^(s\d) +[\d.]+:\d+ +hybrid +(.*)$").Select(row => row.Result("$1 $2")));
        Assert.Matches(@"s2 +10\.0\.0\.102:9559 +hybrid +connected", output);
    }

    [Theory]
    [InlineData("amaru-out-of-band", 3, "", "", "")]
    [InlineData("amaru-mixed", 3, "", "s1 s2", "s2 1:2")]
    [InlineData("amaru-mesh", 4, "link s1 s3 down;link s2 s3 down", "s3", "s3 1:4:3")]
    [InlineData("amaru-rhombi", 6, LossOfS2 + RhombiCuts, "s4 s5 s6", "s4 1:3:3")]
    public void Os_ken_keeps_its_connections(string name, int switches, string changes, string reached, string inUse)
    {
        using ScratchFolder folder = new();
        string log = folder.Write("log", "");
        string[] start =
        [
            $"c0 {string.Join(' ', OsKen.Command(OsKen.ForLoops))} >{log} 2>&1 &",
            Until("c0", $"[ $(grep -c connected {log}) = {switches} ]"),
        ];

        Play(name, withoutRights: false, ["--openflow", "tcp:c0:6653"], start, changes, reached, inUse);
    }

    /// <summary>As in the manual: nothing waits for the controller to start, and no ping is tried twice.</summary>
    [Theory]
    [InlineData("amaru-square", "link s1 s3 down")]
    [InlineData("amaru-rhombi", RhombiCuts)]
    public void The_first_pings_after_the_start_and_after_cuts_are_answered(string name, string changes)
    {
        Prerequisite.Require(File.Exists("/dev/net/tun"), "/dev/net/tun");
        using LabSandbox lab = new();
        string log = lab.Files.Write("log", "");
        string[] cuts = changes.Split(';');
        string[] lines =
        [
            $"c0 {string.Join(' ', OsKen.Command(OsKen.ForLoops))} >{log} 2>&1 &", "pingall", .. cuts,
            Until("c0", $"[ $(grep -c 'is down' {log}) = {2 * cuts.Length} ]"), "pingall",
        ];

        (_, string output, string errors) = lab.Type(string.Join('\n', lines), "up", name, "--openflow", "tcp:c0:6653");

        Assert.True(Regex.Count(output, "answered, 0 lost") == 2, output + errors + File.ReadAllText(log));
    }

    private static string Until(string host, string condition) =>
        $"{host} for i in $(seq 600); do {condition} && exit; sleep 0.1; done; exit 1";

    private static string Play(
        string name, bool withoutRights, string[] flags, string[] start, string changes, string reached, string inUse,
        params string[] end)
    {
        Prerequisite.Require(File.Exists("/dev/net/tun"), "/dev/net/tun");
        Prerequisite.RequireProgram("ping");
        using LabSandbox lab = new(withoutRights);
        string hostsTalk = Until("h1", "ping -c1 -W1 h2 >/dev/null");
        string[] lines =
        [
            .. start, hostsTalk, Connections, .. changes.Split(';'), hostsTalk,
            .. reached.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(each => $"c0 ping -c1 -s1472 {each}"),
            Connections, inUse == "" ? "" : "labels", .. end,
        ];

        (int code, string output, string errors) = lab.Type(string.Join('\n', lines), ["up", name, .. flags]);

        Assert.True(code == 0, output + errors);
        string[] connections = [.. Regex.Matches(output, "connections: .*").Select(match => match.Value)];
        Assert.Equal(connections[0], connections[1]);
        Assert.Matches(
            inUse == "" ? @"10\.0\.0\.88:\d+-10\.0\.0\.88:6653" : inUse.Replace(" ", @" +\d+ +") + @" +\d+ +in use",
            output);
        return output;
    }
}
