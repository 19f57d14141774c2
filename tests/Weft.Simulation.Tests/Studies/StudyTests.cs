using System.Xml.Linq;
using Weft.IO;
using Weft.Simulation.Studies;

namespace Weft.Simulation.Tests.Studies;

public sealed class StudyTests : IDisposable
{
    private const string Small = """
        topology: dumbbell
        duration: 3 s
        warm-up: 1 s
        repeats: 2
        workloads:
          - sizes: {2k: 0.5, 40k: 1}
        grid:
          queue: [10, 100]
          load: [10%, 50%]

        """;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Results_are_the_same_on_any_number_of_threads_and_after_an_interruption()
    {
        Run(Small, "whole", threads: 2);
        int seconds = 0;
        Assert.Throws<ObjectDisposedException>(
            () => Run(Small, "resumed", threads: 1, _ => ObjectDisposedException.ThrowIf(++seconds == 11, this)));
        Assert.Equal(2 * 3, Directory.GetFiles(folder.PathOf("resumed/runs")).Length);
        List<StudyProgress> progress = [];

        Run(Small, "resumed", threads: 1, progress.Add);

        Assert.Equal((new StudyProgress(3, 8, 1 / 15.0), new StudyProgress(7, 8, 1)), (progress[0], progress[^1]));
        Assert.Equal(FilesOf("whole"), FilesOf("resumed"));
    }

    [Fact]
    public void Merged_shards_equal_the_single_run_whether_they_share_a_folder_or_not()
    {
        Run(Small, "whole");
        Study study = StudyFile.Read(folder.PathOf("study.yaml"))!;
        string[] apart = [.. Enumerable.Range(1, 3).Select(number => folder.PathOf($"shard-{number}"))];
        string shared = folder.PathOf("shared"), merged = folder.PathOf("merged");
        Parallel.For(1, 4, number => RunShard(new Shard(number, 3), apart[number - 1]));
        Parallel.For(1, 10, number => RunShard(new Shard(number, 9), shared));

        Assert.StartsWith(
            "2 of 8 runs are missing or damaged (point-2-repeat-1, point-3-repeat-2)", RefusalOf(study, apart[..2]));
        Assert.Contains("holds results of another study", RefusalOf(study with { Seed = 2 }, apart));
        Assert.EndsWith("has no study.id", RefusalOf(study, [.. apart, folder.Root]));
        StudyRunner.Merge(study, [shared], shared);
        Assert.Equal(FilesOf("whole"), FilesOf("shared"));
        File.AppendAllText(folder.PathOf("shared/runs/point-1-repeat-2.csv"), "1,2,3\n");
        Assert.Contains("differ in point-1-repeat-2", RefusalOf(study, [.. apart, shared]));
        Assert.False(Directory.Exists(merged));
        StudyRunner.Merge(study, apart, merged);
        Assert.Equal(FilesOf("whole"), FilesOf("merged"));

        void RunShard(Shard shard, string path) => StudyRunner.RunShard(study, shard, path, Networks.Factory, _ => { });

        string RefusalOf(Study of, string[] shards) =>
            Assert.Throws<InputException>(() => StudyRunner.Merge(of, shards, merged)).Message;
    }

    [Fact]
    public void A_folder_takes_more_repeats_but_not_a_changed_study()
    {
        Run(Small, "out");

        Assert.Equal(
            3, Run(Small.Replace("repeats: 2", "repeats: 3", StringComparison.Ordinal), "out").Rows[0].Runs.Length);
        Assert.Contains(
            "holds results of another study",
            Assert.Throws<InputException>(() => Run(Small.Replace("40k", "41k", StringComparison.Ordinal), "out"))
                .Message);
    }

    [Fact]
    public void Flows_offer_the_load_and_those_of_the_warm_up_and_unfinished_ones_are_told_apart()
    {
        StudyResults results = Run(
            """
            topology: dumbbell
            duration: 60 s
            warm-up: 20 s
            workloads:
              - {sizes: 5 kB, load: 20%}
              - {sizes: 1 GB, load: 100%, capacity: 1 Gb/s, from: h1, to: h2}
            """,
            "out");

        // 2 Mb/s for 40 s is 2,000 flows, give or take 45.
        Assert.InRange(results.Rows[0].Flows, 1850, 2150);
        Assert.Equal((results.Rows[2].Flows, null), (results.Rows[2].Unfinished, results.Rows[2].Seconds));
        Assert.NotEqual(0, results.Rows[2].Unfinished);
    }

    [Fact]
    public void Ecmp_spreads_flows_over_all_spines_where_one_pair_on_arp_path_keeps_to_one()
    {
        StudyResults results = Run(
            """
            topology: spine-leaf
            duration: 20 s
            workloads: [{sizes: 5 kB, load: 1%, from: h1, to: h80}]
            grid: {routing: [arp-path, ecmp]}
            """,
            "out");

        Assert.InRange(results.Rows[0].Imbalance!.Value.Mean, 3.5, 4);
        Assert.InRange(results.Rows[3].Imbalance!.Value.Mean, 1, 1.2);
        Assert.InRange(results.Rows[3].Unfinished, 0, 2);
    }

    [Fact]
    public void A_grid_varies_the_switches_speed_and_the_report_shows_the_spread_of_times()
    {
        StudyResults results = Run(
            """
            topology: dumbbell
            duration: 5 s
            port-order: round-robin
            workloads: [{sizes: 5 kB, load: 2%}]
            grid: {packet-rate: [unlimited, 200 pps]}
            """,
            "out");

        (Percentiles fast, Percentiles slow) = (results.Rows[0].Times!, results.Rows[3].Times!);
        Assert.True(slow.Median > fast.Median + 0.02 && slow.P99 > slow.Median);
        Assert.EndsWith($",{fast.Median},{fast.P99}", File.ReadAllLines(folder.PathOf("out/summary.csv"))[1]);
        Assert.Contains($"200 pps,mice,99,{slow.P99}", File.ReadAllLines(folder.PathOf("out/cdf.csv")));
        XElement page = XElement.Parse(File.ReadAllText(folder.PathOf("out/report.html"))["<!DOCTYPE html>".Length..]);
        Assert.Equal(
            2, page.Descendants("polyline").Count(line => line.Attribute("points")!.Value.Split(' ').Length == 101));
    }

    [Fact]
    public void Names_stay_text_and_the_report_loads_nothing()
    {
        Run(
            """
            title: <script>alert(1)</script> Málaga
            topology: dumbbell
            duration: 1 s
            repeats: 2
            distributions: {'=SUM(1,"2")': 1 kB}
            workloads: [{load: 5%}]
            grid: {sizes: ['=SUM(1,"2")', 2 kB], delay: [1 ms, 9 ms]}
            """,
            "out");

        Assert.StartsWith(
            "\"'=SUM(1,\"\"2\"\")\",1 ms,mice,2,", File.ReadAllLines(folder.PathOf("out/summary.csv"))[1]);
        XElement page = XElement.Parse(File.ReadAllText(folder.PathOf("out/report.html"))["<!DOCTYPE html>".Length..]);
        Assert.Equal("<script>alert(1)</script> Málaga", page.Descendants("h1").Single().Value);
        Assert.DoesNotContain(page.Descendants(), e => e.Name == "script" || e.Attribute("src") is not null
            || e.Attribute("href") is not null);
        Assert.Equal(8, page.Descendants("path").Count(path => path.Attribute("class")!.Value == "interval"));
    }

    [Theory]
    [InlineData("repeats: 2", "repeets: 2", "4: unknown key 'repeets'")]
    [InlineData("repeats: 2", "port-order: round-robin", "4: 'port-order' needs a 'packet-rate'")]
    [InlineData("3 s", "3", "2: 'duration' takes a time")]
    [InlineData("3 s", "1 s", "2: the duration must be longer than the warm-up")]
    [InlineData("dumbbell", "dumbel", "1: dumbel: no such file")]
    [InlineData("40k: 1", "40k: 0.9", "6: the last size's share must be 1")]
    [InlineData("40k: 1", "1k: 1", "6: sizes and their shares must both rise")]
    [InlineData("{2k: 0.5, 40k: 1}", "websearch", "6: unknown sizes 'websearch'")]
    [InlineData("- sizes:", "- load: 5%\n    sizes:", "10: every workload has its own 'load'")]
    [InlineData("- sizes:", "- from: h99\n    sizes:", "6: dumbbell has no host 'h99'")]
    [InlineData("50%", "50", "9: 'load' takes a percentage")]
    [InlineData("3 s", "1000 h", "9: this load would start about")]
    public void A_wrong_study_is_refused_with_its_line_before_anything_is_written(
        string right, string wrong, string expected)
    {
        InputException error =
            Assert.Throws<InputException>(() => Run(Small.Replace(right, wrong, StringComparison.Ordinal), "out"));

        Assert.Contains($"study.yaml:{expected}", error.Message);
        Assert.False(Directory.Exists(folder.PathOf("out")));
    }

    [Theory]
    [InlineData("web-search", 1_711_250)]
    [InlineData("data-mining", 12_658_198.6)]
    public void Sizes_are_drawn_from_their_distribution(string name, double mean)
    {
        SizeDistribution sizes = SizeDistribution.Published[name];

        Assert.Equal(mean, sizes.Mean, tolerance: 1);
        Assert.Equal(
            mean, Enumerable.Range(0, 10_000).Average(i => (double)sizes.At((i + 0.5) / 10_000)), tolerance: 1);
    }

    [Fact]
    public void An_interval_is_that_of_students_t() =>
        Assert.Equal(2.776 * Math.Sqrt(0.5), Estimate.Of([1, 2, 3, 4, 5])!.Value.Margin!.Value, 1e-3);

    private StudyResults Run(string yaml, string output, int threads = 2, Action<StudyProgress>? report = null) =>
        StudyRunner.Run(
        StudyFile.Read(folder.Write("study.yaml", yaml))!, folder.PathOf(output), Networks.Factory,
        report ?? (_ => { }), threads);

    private string[] FilesOf(string output) =>
    [
        .. Directory.GetFiles(folder.PathOf(output), "*", SearchOption.AllDirectories).Order()
            .Select(file => $"{Path.GetFileName(file)}\n{File.ReadAllText(file)}"),
    ];
}
