using System.Text.Json.Nodes;
using Weft.Cli.Tests.Live;
using Weft.Controller.Tests.Stores;
using Weft.Lab;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Released;

/// <summary>The released commit writes each format of docs/architecture.md, and this one reads it.</summary>
[Trait(Limit.Size, Limit.Large)]
public sealed class StoredFormatTests : IDisposable
{
    private const string Route = "table_add ipv4_lpm ipv4_forward 10.0.1.0/24 => 02:00:00:00:01:01 1";
    private const string Frame = "020000000002 020000000001 0800 4500001400000000 4011 0000 0a000001 0a000101";

    private readonly LabSandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Its_programs_pass_their_packet_tests_as_source_and_as_it_compiled_them() => sandbox.Script("""
        weft test $OLD/programs
        for name in router kbr multipath; do
            old compile $OLD/programs/$name.p4 -o $name.json
            weft test $name.json $OLD/programs/$name.stf
        done
        old compile acl_hybrid -o acl.json --p4runtime-files acl.txtpb
        echo '{switches: {s1: {program: acl.json, p4info: acl.txtpb}}, hosts: [a, b], links: [a s1, b s1]}' > t.yaml
        weft lab check t.yaml
        weft sim t.yaml | grep '2 of 2 pings answered'
        """);

    [Fact]
    public void Its_saved_state_is_restored_and_a_trace_has_all_that_it_had()
    {
        using (RunningTool old = Start(Release.Tool, "switch router --thrift-port 9090"))
        {
            sandbox.Script($"printf '{Route}\\nserialize_state state.txt' | old cli");
        }

        JsonArray before = Trace("old"), now = Trace("weft");

        Assert.Equal(1, (int?)now[^1]!["port"]);
        Assert.Equal(before.Count, now.Count);
        Assert.All(before.Zip(now), step => Assert.All(step.First!.AsObject(), member => Assert.Equal(
            Comparable(member.Key, member.Value!), Comparable(member.Key, step.Second![member.Key]!))));

        // How much of the source a step quotes is wording, and no promise.
        static string Comparable(string name, JsonNode value) =>
            name == "source" ? $"{value["file"]}:{value["line"]} {value["text"]?.GetValueKind()}" : $"{value}";

        JsonArray Trace(string tool) => JsonNode.Parse(sandbox.Script(
            $"{tool} trace $OLD/programs/router.p4 --commands state.txt --json --port 2 {Frame} 2>/dev/null"))!
            ["steps"]!.AsArray();
    }

    [Fact]
    public void Its_topologies_and_policies_are_read()
    {
        string[] files = Directory.GetFiles(Release.PathOf("labs"), "*.yaml");

        Assert.All(files.Where(file => !file.Contains("study")), file =>
            Assert.NotEmpty(Network.Topologies.TopologyFiles.Load(file).Links));
        sandbox.Script("weft firewall check $OLD/labs/policies/office.yaml");
    }

    [Fact]
    public void A_study_that_it_began_goes_on_without_its_runs_being_made_again()
    {
        sandbox.Files.Write("study.yaml", """
            version: 1
            topology: ring.yaml
            program: mine.p4
            duration: 2 s
            repeats: 2
            workloads: [{sizes: web-search, capacity: 10 Mb/s}]
            grid: {load: [20%], rate: [10 Mb/s]}
            """);

        sandbox.Script("""
            cp $OLD/labs/ring.yaml . && cp $OLD/programs/hybrid.p4 mine.p4
            old sim study.yaml --shard 1/2 --out results
            stat -c '%n %y' results/runs/* > before
            weft sim study.yaml --out results
            stat -c '%n %y' results/runs/* > after
            test $(grep -cxFf before after) = 2 && test $(wc -l < after) = 4
            """);
    }

    [Theory]
    [InlineData("office", "firewall apply office; old ecmp add; old net program dmz acl_hybrid", "firewall list")]
    [InlineData("multipath", "multipath add h1 h3 1Mb/s", "multipath list")]
    [InlineData("abilene", "lab exec h4 -- dotnet $OLD_TOOL kbr join bob", "kbr names")]
    public void Its_controllers_state_is_taken_over_and_exported_alike(string lab, string change, string list)
    {
        string shown = sandbox.Script($$"""
            OLD_TOOL='{{Release.Tool}}'
            (
                old lab up $OLD/labs/{{lab}}.yaml --controller --state state.db --detach
                trap 'old lab down' EXIT
                retry old {{change}}
                old {{list}} --json > before.json
            )
            old controller export --state state.db -o old.json
            weft controller export --state state.db -o new.json
            cmp old.json new.json
            weft controller import old.json --state imported.db
            weft controller export --state imported.db | cmp - old.json
            weft lab up $OLD/labs/{{lab}}.yaml --controller --state state.db --detach
            weft {{list}} --json > after.json
            """);

        string[] before = Identities("before.json");
        Assert.True(before is not [], shown);
        Assert.Equal(before, Identities("after.json"));
    }

    [Fact]
    public void The_intents_that_it_put_in_etcd_are_read()
    {
        using EtcdProcess etcd = new(sandbox.Outside.Switches, "http://127.0.0.1:2379", ["http://127.0.0.1:2380"]);
        sandbox.Files.Write("in.json", """{"version": 1, "intents": {"ecmp/routes/1": {"id": 1, "route": {}}}}""");

        Assert.Contains("ecmp/routes/1", sandbox.Script("""
            retry old controller import in.json --state etcd://127.0.0.1 >/dev/null 2>&1
            weft controller export --state etcd://127.0.0.1
            """));
    }

    [Fact]
    public void Its_switch_and_this_one_understand_each_others_hellos_and_labels()
    {
        sandbox.Outside.Switches.Ip("link add left up type veth peer name right", "link set right up");
        using RunningTool old = Start(
            Release.Tool, "switch hybrid -i 2@left --thrift-port 9091 --in-band 10.0.0.101/24 --root local");
        using RunningTool now = Start(
            WeftProcess.Tool,
            "switch hybrid -i 3@right --thrift-port 9092 --in-band relay --grpc-server-addr 127.0.0.1:9560");

        Eventually.True(() => sandbox.Script("weft labels 127.0.0.1:9560").Contains("1:2 "));
        Eventually.True(() => ArpPath(9091).Contains("port 2 leads to a switch\n"));
        Eventually.True(() => ArpPath(9092).Contains("port 3 leads to a switch\n"));

        string ArpPath(int port) => sandbox.Script($"echo show_arp_path | weft cli --thrift-port {port}");
    }

    [Fact]
    public void Its_machine_and_this_one_make_one_lab()
    {
        using LabSandbox west = new();
        sandbox.Outside.Switches.Ip(
            $"link add wan index 7 up type veth peer name wan index 8 netns {west.Outside.Switches.Path}",
            "address add 10.9.0.1/24 dev wan");
        west.Outside.Switches.Ip("address add 10.9.0.2/24 dev wan", "link set wan up");
        string file = sandbox.Files.Write("split.yaml", """
            generate: {shape: linear, switches: 2}
            machines: {east: {address: 10.9.0.1, switches: [s1]}, west: {address: 10.9.0.2, switches: [s2]}}
            """);
        sandbox.Script("old lab up split.yaml --machine east --detach");
        try
        {
            west.Do("up", file, "--machine", "west", "--detach");

            Assert.Contains("2 of 2 pings answered", west.Do("pingall"));
            west.Do("link", "s1", "s2", "down");
            Assert.Matches(@"s1:2 +s2:2 +down", sandbox.Script("old lab status"));
            sandbox.Script("old lab link s1 s2 up");
            Assert.Matches(@"s1:2 +s2:2 +up", west.Do("status"));
        }
        finally
        {
            sandbox.Script("old lab down");
        }
    }

    private RunningTool Start(string tool, string arguments) =>
        new RunningTool(sandbox.Outside.Switches, [], arguments, tool).Await("weft: running");

    /// <summary>The ids and names in a list, which unlike its counters must outlast a restart.</summary>
    private string[] Identities(string file)
    {
        return [.. Of(JsonNode.Parse(File.ReadAllText(sandbox.Files.PathOf(file))))];

        static IEnumerable<string> Of(JsonNode? node) => node switch
        {
            JsonArray items => items.SelectMany(Of),
            JsonObject item when (item["id"] ?? item["name"]) is { } identity => [$"{identity}"],
            JsonObject members => members.SelectMany(member => Of(member.Value)),
            _ => [],
        };
    }
}
