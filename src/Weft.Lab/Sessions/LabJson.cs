using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Weft.Lab.Sessions;

/// <summary>What a lab's verbs print for <c>--json</c>.</summary>
internal static class LabJson
{
    /// <summary>Rises when a key is removed or changes its meaning, and not when one is added.</summary>
    public const int Version = 1;

    private static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>The report's properties in camel case, after the version.</summary>
    public static string Format(object report)
    {
        JsonObject root = JsonSerializer.SerializeToNode(report, Options)!.AsObject();
        root.Insert(0, "version", Version);
        return $"{root.ToJsonString(Options)}\n";
    }
}
