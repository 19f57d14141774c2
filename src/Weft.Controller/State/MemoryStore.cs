namespace Weft.Controller.State;

/// <summary>For a simulation, which touches no file.</summary>
internal sealed class MemoryStore : IIntentStore
{
    private readonly Dictionary<string, string> documents = [];

    public string Name { get; init; } = "the simulation's intents";

    public Task<IReadOnlyList<KeyValuePair<string, string>>> LoadAsync() =>
        Task.FromResult<IReadOnlyList<KeyValuePair<string, string>>>([.. documents]);

    public Task CommitAsync(IReadOnlyList<IntentChange> changes)
    {
        foreach (IntentChange change in changes)
        {
            change.ApplyTo(documents);
        }

        return Task.CompletedTask;
    }

    public void Dispose()
    {
    }
}
