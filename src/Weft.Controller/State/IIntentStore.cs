namespace Weft.Controller.State;

/// <summary>Keeps JSON documents by key.</summary>
internal interface IIntentStore : IDisposable
{
    /// <summary>For messages: a file's path, say.</summary>
    string Name { get; }

    Task<IReadOnlyList<KeyValuePair<string, string>>> LoadAsync();

    /// <summary>Makes all of the changes or none, and returns only when they would outlast a crash.</summary>
    /// <exception cref="Refusal">The store cannot be written now.</exception>
    Task CommitAsync(IReadOnlyList<IntentChange> changes);
}

/// <param name="Document">Null to delete.</param>
internal sealed record IntentChange(string Key, string? Document)
{
    public static IntentChange Put<T>(string key, T intent) =>
        new(key, System.Text.Json.JsonSerializer.Serialize(intent, Json.Options));

    public static IntentChange Delete(string key) => new(key, null);

    public void ApplyTo(IDictionary<string, string> documents)
    {
        if (Document is null)
        {
            documents.Remove(Key);
        }
        else
        {
            documents[Key] = Document;
        }
    }
}
