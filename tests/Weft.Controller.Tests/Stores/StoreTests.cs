using Weft.Controller.State;
using Weft.IO;

namespace Weft.Controller.Tests.Stores;

/// <summary>What every store does.</summary>
public abstract class StoreTests
{
    [Fact]
    public async Task What_was_committed_is_there_for_the_next_controller()
    {
        Assert.Empty(await HeldAsync());
        IIntentStore store = await ReopenAsync();
        await store.CommitAsync([new("a", "1"), new("a/b", "\"é😀\""), new("a/b/1", "3"), new("[::1]:80 ü", "4")]);
        await store.CommitAsync([new("a", null), new("a/b/1", "5"), new("never", null)]);
        await store.CommitAsync([]);

        Assert.Equal(new() { ["a/b"] = "\"é😀\"", ["a/b/1"] = "5", ["[::1]:80 ü"] = "4" }, await HeldAsync());
    }

    [Fact]
    public async Task The_last_change_of_a_key_in_a_commit_stands()
    {
        await (await ReopenAsync())
            .CommitAsync([new("a", "1"), new("a", null), new("b", null), new("b", "2"), new("b", "3")]);

        Assert.Equal(new() { ["b"] = "3" }, await HeldAsync());
    }

    [Fact]
    public async Task A_commit_holds_thousands_of_changes()
    {
        await (await ReopenAsync()).CommitAsync(Numbered(0, 2000, "1"));
        await (await ReopenAsync()).CommitAsync([.. Numbered(0, 1500, null), .. Numbered(1500, 1000, "2")]);

        Assert.Equal(
            Numbered(1500, 1000, "2").ToDictionary(each => each.Key, each => each.Document!), await HeldAsync());
    }

    [Fact]
    public async Task A_document_grows_to_megabytes_and_shrinks_again()
    {
        foreach (int length in new[] { 1, 1_500_000, 200_000, 1 })
        {
            string document = $"\"{new string('€', length)}\"";
            await (await ReopenAsync()).CommitAsync([new("program", document)]);

            Assert.True(document == Assert.Single(await HeldAsync()).Value);
        }
    }

    [Fact]
    public async Task Commits_at_the_same_time_all_hold()
    {
        IIntentStore store = await ReopenAsync();

        await Task.WhenAll(Numbered(0, 20, "1").Select(change => store.CommitAsync([change])));

        Assert.Equal(20, (await HeldAsync()).Count);
    }

    [Fact]
    public async Task An_export_imports_as_it_was_and_replaces_nothing_unasked()
    {
        const string Export = """
            {"version": 1, "intents": {
            "firewall/settings": {"default":"deny","idleTimeout":"5 min"},
            "programs/s1": {"name":"acl_hybrid"}
            }}

            """;
        List<IntentChange> intents = await IntentArchive.ReadAsync("a.json", Export);
        IIntentStore store = await ReopenAsync();
        await store.CommitAsync([new("old", "1")]);

        Assert.Contains("--replace", (await Assert.ThrowsAsync<InputException>(
            () => IntentArchive.ImportAsync(store, intents, mayReplace: false))).Message);
        await IntentArchive.ImportAsync(store, intents, mayReplace: true);

        Assert.Equal(Export, IntentArchive.Write(await HeldAsync()));
    }

    internal static IntentChange[] Numbered(int first, int count, string? document) =>
        [.. Enumerable.Range(first, count).Select(number => new IntentChange($"rules/{number}", document))];

    /// <summary>Closes the store that was open, and opens the same state as a new controller would.</summary>
    internal abstract Task<IIntentStore> ReopenAsync();

    internal async Task<Dictionary<string, string>> HeldAsync() =>
        (await (await ReopenAsync()).LoadAsync()).ToDictionary();
}

public sealed class SqliteStoreTests : StoreTests, IDisposable
{
    private readonly ScratchFolder folder = new();
    private SqliteStore? store;

    [Theory]
    [InlineData("{\n\"version\": 1,\n\"intents\": {", "a.json:3: this is not valid JSON")]
    [InlineData("[]", "a.json: this is not what 'weft controller export' writes")]
    [InlineData("""{"version": 2}""", "a.json: the export has version 2")]
    [InlineData("""{"version": 1, "intents": {"": 1}}""", "a.json: an intent's key is")]
    [InlineData("""{"version": 1, "intents": {"programs/s1": 7}}""", "a.json: the intent 'programs/s1' cannot be read")]
    [InlineData("""{"version": 1, "intents": {"firewall/rules/1": {"srcIp": "x"}}}""",
        "a.json: firewall/rules/srcIp: expected an IP")]
    public async Task An_export_that_no_controller_could_start_from_is_refused(string text, string message) =>
        Assert.StartsWith(
            message, (await Assert.ThrowsAsync<InputException>(() => IntentArchive.ReadAsync("a.json", text))).Message);

    public void Dispose()
    {
        store?.Dispose();
        folder.Dispose();
    }

    internal override Task<IIntentStore> ReopenAsync()
    {
        store?.Dispose();
        return Task.FromResult<IIntentStore>(store = new SqliteStore(folder.PathOf("state.db")));
    }
}
