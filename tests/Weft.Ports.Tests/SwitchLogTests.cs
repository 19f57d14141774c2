using Weft.Switch;

namespace Weft.Ports.Tests;

public sealed class SwitchLogTests : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("weft-log-");
    private readonly ControlQueue queue = new();

    public void Dispose() => folder.Delete(recursive: true);

    [Fact]
    public void The_first_record_of_a_batch_is_written_at_once_and_the_rest_when_it_ends()
    {
        using SwitchLog log = Open(maxBytes: 100);
        Record(log, "µ", "b", "c");
        Assert.Equal("µ", Read("log.txt"));

        queue.RunTurn();
        Record(log, "d");
        Assert.Equal("µbcd", Read("log.txt"));
    }

    [Fact]
    public void A_batch_is_split_between_files_at_its_records_and_none_is_lost_at_the_end()
    {
        using (SwitchLog log = Open(maxBytes: 4))
        {
            Record(log, "a", "bc", "d", "longer", "e", "f");
        }

        Assert.Equal(("abcd", "longer", "ef"), (Read("log.2.txt"), Read("log.1.txt"), Read("log.txt")));
    }

    private static void Record(SwitchLog log, params string[] records)
    {
        foreach (string record in records)
        {
            log.Write(record);
            log.Flush();
        }
    }

    private SwitchLog Open(int maxBytes) =>
        new(Assert.Fail, Path.Combine(folder.FullName, "log"), maxBytes, backups: 3) { BatchedBy = queue };

    private string Read(string name) => File.ReadAllText(Path.Combine(folder.FullName, name));
}
