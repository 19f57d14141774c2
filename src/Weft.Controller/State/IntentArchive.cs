using System.Text.Json;
using Weft.IO;

namespace Weft.Controller.State;

/// <summary>All intents of a store as one JSON file, for a backup or for moving them to another store.</summary>
internal static class IntentArchive
{
    public const int Version = 1;

    private const int MaxKeyLength = 1024;

    /// <summary>One intent on each line, in order of their keys.</summary>
    public static string Write(IEnumerable<KeyValuePair<string, string>> documents)
    {
        IEnumerable<string> lines = documents.OrderBy(each => each.Key, StringComparer.Ordinal)
            .Select(each => $"\n{JsonSerializer.Serialize(each.Key)}: {each.Value}");
        return $"{{\"version\": {Version}, \"intents\": {{{string.Join(',', lines)}\n}}}}\n";
    }

    /// <summary>
    /// Also has every app read its intents, so that nothing is imported that a controller could not start from.
    /// </summary>
    /// <exception cref="InputException">With the file and the cause.</exception>
    public static async Task<List<IntentChange>> ReadAsync(string file, string text)
    {
        List<IntentChange> intents = Parse(file, text);
        try
        {
            await using NetworkController trial = await DryRun.StartAsync(intents, file);
            return intents;
        }
        catch (InputException error) when (!error.Message.StartsWith($"{file}: ", StringComparison.Ordinal))
        {
            throw new InputException($"{file}: {error.Message}", error);
        }
    }

    /// <summary>Makes a store hold these intents and no others, in one commit.</summary>
    /// <param name="mayReplace">Whether it may hold some already.</param>
    public static async Task ImportAsync(IIntentStore store, List<IntentChange> intents, bool mayReplace)
    {
        List<string> old = [.. (await store.LoadAsync()).Select(each => each.Key)];
        await store.CommitAsync(old.Count == 0 || mayReplace
            ? [.. old.Except(intents.Select(each => each.Key)).Select(IntentChange.Delete), .. intents]
            : throw new InputException($"{store.Name} holds intents already; give --replace to drop them"));
    }

    private static IntentChange ChangeOf(string file, JsonProperty intent) =>
        intent.Name.Length is > 0 and <= MaxKeyLength && !intent.Name.Any(char.IsControl)
            ? new IntentChange(intent.Name, JsonSerializer.Serialize(intent.Value))
            : throw new InputException($"{file}: an intent's key is 1 to {MaxKeyLength} printable characters");

    private static List<IntentChange> Parse(string file, string text)
    {
        try
        {
            JsonElement root = JsonElement.Parse(text, new JsonDocumentOptions { AllowDuplicateProperties = false });
            if (root.ValueKind != JsonValueKind.Object || !root.TryGetProperty("version", out JsonElement version)
                || version.ValueKind != JsonValueKind.Number)
            {
                throw new InputException(
                    $"{file}: this is not what 'weft controller export' writes: it has no version");
            }

            if (!version.TryGetInt32(out int number) || number != Version)
            {
                throw new InputException(
                    $"{file}: the export has version {version}, and this Weft reads {Version}; upgrade Weft");
            }

            return root.TryGetProperty("intents", out JsonElement all) && all.ValueKind == JsonValueKind.Object
                ? [.. all.EnumerateObject().Select(each => ChangeOf(file, each))]
                : throw new InputException(
                    $"{file}: this is not what 'weft controller export' writes: it has no 'intents'");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            string line = error is JsonException { LineNumber: long at } ? $":{at + 1}" : "";
            throw new InputException(
                $"{file}{line}: this is not valid JSON: {error.Message.Split(". ")[0].TrimEnd('.')}", error);
        }
    }
}
