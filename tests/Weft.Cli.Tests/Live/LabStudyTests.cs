using System.Globalization;

namespace Weft.Cli.Tests.Live;

public class LabStudyTests
{
    [Fact]
    public void Real_hosts_send_the_flows_of_the_simulation_into_the_same_tables()
    {
        using LabSandbox lab = new();
        lab.Files.Write("net.yaml", """
            generate: {shape: spine-leaf, spines: 2, leaves: 2}
            defaults: {link: {rate: 10 Mb/s, delay: 1 ms}, host-link: {rate: 100 Mb/s}}
            """);
        string study = lab.Files.Write("study.yaml", """
            topology: net.yaml
            duration: 3 s
            warm-up: 0.5 s
            arp-cache: 30 s
            workloads:
              - {sizes: 20 kB, load: 10%, from: h1}
              - {sizes: 1 GB, load: 100%, capacity: 8 Gb/s, from: h2}
            grid: {routing: [arp-path, ecmp]}
            """);
        (string real, string simulated) = (lab.Files.PathOf("real"), lab.Files.PathOf("simulated"));

        lab.Do("study", study, "--out", real);
        Assert.Equal(0, lab.Weft("sim", study, "--out", simulated).Code);

        Assert.Equal(Headings(simulated), Headings(real));
        Assert.Contains("Measured with Linux hosts and TCP reno", File.ReadAllText($"{real}/report.html"));
        Assert.Equal(Flows(simulated, 1).Select(Plan), Flows(real, 1).Select(Plan));
        Assert.All((int[])[1, 2], point =>
        {
            ILookup<bool, string[]> flows = Flows(real, point).ToLookup(flow => flow[2] != "");
            Assert.NotEmpty(flows[true]);

            // No flow can beat its link, and so no gigabyte can have arrived.
            Assert.All(
                flows[true], flow => Assert.True(flow is [_, "20000", _, "20000", ..] && Number(flow[2]) > 0.016));
            Assert.Contains(flows[false], flow => flow[1] == "1000000000" && Number(flow[3]) is > 0 and < 1e7);
        });
        Assert.All(Rows($"{real}/runs/point-2-repeat-1-switches.csv"), row => Assert.True(Number(row[0]) > 20_000));
        Assert.Contains("with other hosts", lab.Run("study", study, "--out", simulated).Errors);
        Assert.False(Directory.Exists(lab.LabsFolder));

        static string Plan(string[] flow) => $"{flow[0]} {flow[1]} {flow[6]} {flow[7]}";
    }

    [Fact]
    public void A_study_that_is_taken_down_keeps_no_part_of_a_run()
    {
        using LabSandbox lab = new(withoutRights: true);
        string study = lab.Files.Write(
            "study.yaml", "topology: dumbbell\nduration: 1 h\nworkloads: [{sizes: 1 MB, load: 10%}]");
        using RunningTool running = lab.Start($"study {study} --out {lab.Files.PathOf("out")}");
        Ports.Tests.Hosts.Eventually.True(() => lab.Run("status").Code == 0);

        lab.Do("down");

        running.Await("the study was interrupted");
        Assert.Empty(Directory.GetFiles(lab.Files.PathOf("out/runs")));
    }

    [Theory]
    [InlineData("single", "is not a study")]
    [InlineData("short-study --congestion none", "no congestion control 'none'")]
    public void A_wrong_request_gets_its_cause(string arguments, string cause)
    {
        using LabSandbox lab = new();

        (int code, _, string errors) = lab.Run(["study", .. arguments.Split(' ')]);

        Assert.Equal(1, code);
        Assert.Contains(cause, errors);
    }

    private static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    private static IEnumerable<string[]> Rows(string file) =>
        File.ReadAllLines(file).Skip(1).Select(line => line.Split(','));

    private static IEnumerable<string[]> Flows(string folder, int point) =>
        Rows($"{folder}/runs/point-{point}-repeat-1.csv");

    private static IEnumerable<string> Headings(string folder) =>
        Directory.GetFiles(folder, "*.csv", SearchOption.AllDirectories).Order()
            .Select(file => $"{Path.GetFileName(file)} {File.ReadLines(file).First()}");
}
