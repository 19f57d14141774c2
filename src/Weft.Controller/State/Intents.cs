using System.Text.Json;
using Weft.IO;

namespace Weft.Controller.State;

/// <summary>
/// What users have asked for, as documents under keys such as <c>ecmp/routes/3</c>. Their fields are a stored format:
/// add optional ones freely, and change none.
/// </summary>
internal sealed class Intents(IIntentStore store)
{
    private readonly Dictionary<string, string> documents = [];

    public IReadOnlyDictionary<string, string> Documents => documents;

    public T? Get<T>(string key)
        where T : class => documents.TryGetValue(key, out string? document) ? Read<T>(key, document) : null;

    /// <summary>Those whose keys begin so, in order of their keys.</summary>
    public List<T> All<T>(string prefix) =>
    [
        .. documents.Where(each => each.Key.StartsWith(prefix, StringComparison.Ordinal))
            .OrderBy(each => each.Key, StringComparer.Ordinal).Select(each => Read<T>(each.Key, each.Value)),
    ];

    /// <summary>All or nothing; it is durable when this returns, and only then may a user be told so.</summary>
    public async Task CommitAsync(params IReadOnlyList<IntentChange> changes)
    {
        await store.CommitAsync(changes);
        foreach (IntentChange change in changes)
        {
            change.ApplyTo(documents);
        }
    }

    public async Task LoadAsync()
    {
        foreach ((string key, string document) in await store.LoadAsync())
        {
            documents[key] = document;
        }
    }

    private T Read<T>(string key, string document)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(document, Json.Options) ?? throw new JsonException("it is null");
        }
        catch (JsonException error)
        {
            throw new InputException($"{store.Name}: the intent '{key}' cannot be read: {error.Message}", error);
        }
    }
}
