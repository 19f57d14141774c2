using System.CommandLine;
using Weft.IO;
using Weft.Lab;
using Weft.Model;

namespace Weft.Conformance.OpenFlow;

/// <summary>Runs the switch tester of Debian's python3-os-ken against Weft's OpenFlow switch.</summary>
internal static class OpenFlowCommand
{
    public static Command Create()
    {
        Argument<DirectoryInfo> folder = new Argument<DirectoryInfo>("FOLDER").AcceptExistingOnly();
        Option<int> shards = new("--shards")
        {
            Description = "Testers that run side by side. They mostly wait.",
            DefaultValueFactory = _ => 16,
        };
        Option<string?> only = new("--only") { Description = "Run only the files whose path has this text." };
        Option<bool> quick = new("--quick") { Description = "Leave out the cases that measure a rate for 30 seconds." };
        Option<bool> mend = new("--mend-sctp")
        {
            Description = "Correct os-ken's SCTP checksum, without which a right switch fails 16 cases.",
        };
        Command command = new(
            "openflow", "Run os-ken's switch tester on the cases in Ryu's folder ryu/tests/switch/of13.")
        {
            folder, shards, only, quick, mend,
        };
        command.SetAction(parsed =>
        {
            try
            {
                string root = parsed.GetRequiredValue(folder).FullName;
                CaseFile[] files = [.. Directory.GetFiles(root, "*.json", SearchOption.AllDirectories).Order()
                    .Where(path => path.Contains(parsed.GetValue(only) ?? "", StringComparison.Ordinal))
                    .Select(CaseFile.Read)
                    .Where(file => !parsed.GetValue(quick) || file.PacketsPerSecond == 0)];
                return Run(files, Math.Max(1, parsed.GetValue(shards)), parsed.GetValue(mend));
            }
            catch (Exception error) when (error is InputException or IOException)
            {
                Console.Error.WriteLine($"error: {error.Message}");
                return 1;
            }
        });
        return command;
    }

    private static int Run(CaseFile[] files, int shards, bool mendsSctp)
    {
        NamespaceRights.Acquire();
        SwitchTester.CheckInstalled();

        // Rates are measured apart from other work, and the highest alone: the tester needs a core to send them.
        List<CaseFile>[][] rounds =
        [
            Deal(files.Where(file => file.Effort == 0), shards),
            Deal(files.Where(file => file.Effort is > 0 and < 1000), shards),
            Deal(files.Where(file => file.Effort is >= 1000 and < 5000), Math.Min(shards, Environment.ProcessorCount)),
            Deal(files.Where(file => file.Effort >= 5000), 1),
        ];
        int passed = 0;
        foreach (List<CaseFile>[] round in rounds.Where(round => round.Length > 0))
        {
            Console.Error.WriteLine($"Running {round.Sum(shard => shard.Sum(file => file.Cases))} cases in "
                + $"{round.Length} shards, for {round.Max(shard => shard.Sum(file => file.Seconds))} s or more");
            Task<int>[] testers = [.. round.Select(shard => Task.Factory.StartNew(
                () => SwitchTester.Run(shard, mendsSctp, Console.Out), TaskCreationOptions.LongRunning))];
            passed += Task.WhenAll(testers).GetAwaiter().GetResult().Sum();
        }

        int total = files.Sum(file => file.Cases);
        Console.WriteLine($"{passed} of {total} cases passed");
        return total > 0 && passed == total ? 0 : 1;
    }

    /// <summary>Shares files out so that all shards take about as long.</summary>
    private static List<CaseFile>[] Deal(IEnumerable<CaseFile> files, int count)
    {
        List<CaseFile>[] shards = [.. Enumerable.Range(0, count).Select(_ => new List<CaseFile>())];
        foreach (CaseFile file in files.OrderByDescending(file => file.Seconds))
        {
            shards.MinBy(shard => shard.Sum(each => each.Seconds + 1))!.Add(file);
        }

        return Array.FindAll(shards, shard => shard.Count > 0);
    }
}
