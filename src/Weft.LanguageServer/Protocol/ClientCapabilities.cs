using System.Text.Json;

namespace Weft.LanguageServer.Protocol;

/// <summary>What the editor says that it understands, where that changes an answer.</summary>
internal sealed record ClientCapabilities(bool ShowsMarkdown, bool NestsSymbols, bool PreparesRenames)
{
    public static ClientCapabilities Of(JsonElement initializeParams)
    {
        JsonElement features = initializeParams.At("capabilities.textDocument");
        return new ClientCapabilities(
            features.At("hover.contentFormat") is { ValueKind: JsonValueKind.Array } formats
                && formats.EnumerateArray().Any(format => format.ToString() == "markdown"),
            features.At("documentSymbol.hierarchicalDocumentSymbolSupport").ValueKind == JsonValueKind.True,
            features.At("rename.prepareSupport").ValueKind == JsonValueKind.True);
    }
}
