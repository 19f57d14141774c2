using Microsoft.Data.Sqlite;
using Weft.Controller.State;
using Weft.IO;

namespace Weft.Controller.Tests;

public sealed class SqliteFileTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    private string Path => folder.PathOf("state; Mode=Memory.db");

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_file_of_version_1_opens_whole()
    {
        Execute("""
            CREATE TABLE intents (key TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT, WITHOUT ROWID;
            PRAGMA application_id = 1466263156; PRAGMA user_version = 1;
            INSERT INTO intents VALUES ('programs/s1', '{"name":"acl_hybrid"}'),
                ('ecmp/routes/4', '{"id":4,"route":{"from":"h1","to":"h2","weighted":false,"weights":{"s2":3}}}');
            """);
        Simulation run = new("diamond");
        using (SqliteStore store = new(Path))
        {
            await run.Store.CommitAsync(
                [.. (await store.LoadAsync()).Select(each => new IntentChange(each.Key, each.Value))]);
        }

        run.Simulated.Dispose();
        run.StartController();

        Assert.Equal("forward(2) × 3 | forward(3) × 1", Assert.Single(run.Entries("s1", "ecmp")).Action);
    }

    [Theory]
    [InlineData("CREATE TABLE photos (name TEXT)", "belongs to another program")]
    [InlineData(
        "PRAGMA application_id = 1466263156; PRAGMA user_version = 2", "has version 2, and this Weft reads up to 1")]
    [InlineData(null, "is not a controller's state")]
    public void Another_file_is_refused_and_left_as_it_is(string? sql, string cause)
    {
        File.WriteAllText(Path, sql is null ? "switches: [s1]\n" : "");
        Execute(sql);
        byte[] before = File.ReadAllBytes(Path);

        string message = Assert.ThrowsAny<InputException>(() => new SqliteStore(Path)).Message;

        Assert.StartsWith(Path, message);
        Assert.Contains(cause, message);
        Assert.Equal(before, File.ReadAllBytes(Path));
    }

    [Fact]
    public void Only_one_controller_has_a_file_at_a_time()
    {
        new SqliteStore(Path).Dispose();
        using SqliteStore first = new(Path);

        Assert.Contains(
            "another controller is using", Assert.ThrowsAny<InputException>(() => new SqliteStore(Path)).Message);
    }

    private void Execute(string? sql)
    {
        if (sql is not null)
        {
            using SqliteConnection connection = new(
                new SqliteConnectionStringBuilder { DataSource = Path, Pooling = false }.ConnectionString);
            connection.Open();
            using SqliteCommand command = new(sql, connection);
            command.ExecuteNonQuery();
        }
    }
}
