using System.Text.Json;
using System.Text.Json.Serialization;

namespace Weft.LanguageServer.Protocol;

internal enum ErrorCode
{
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    InternalError = -32603,
    ServerNotInitialized = -32002,
    RequestFailed = -32803,
}

/// <summary>Answers a request with an error. The editor shows the message to the user.</summary>
internal sealed class RequestException(ErrorCode code, string message) : Exception(message)
{
    public ErrorCode Code { get; } = code;
}

/// <summary>A request, or without an id a notification, as the editor sent it.</summary>
internal sealed record Call(JsonElement? Id, string Method, JsonElement Params)
{
    /// <summary>Null for a response, since the server asks nothing.</summary>
    /// <exception cref="RequestException">The text is no message.</exception>
    public static Call? Parse(string text)
    {
        JsonElement message;
        try
        {
            message = JsonElement.Parse(text);
        }
        catch (JsonException error)
        {
            throw new RequestException(ErrorCode.ParseError, error.Message);
        }

        JsonElement id = message.At("id");
        return (message.At("method"), id.ValueKind) switch
        {
            ({ ValueKind: JsonValueKind.String } method, JsonValueKind.Undefined) =>
                new Call(null, method.GetString()!, message.At("params")),
            ({ ValueKind: JsonValueKind.String } method, JsonValueKind.Number or JsonValueKind.String) =>
                new Call(id, method.GetString()!, message.At("params")),
            _ when message.Has("result") || message.Has("error") => null,
            _ => throw new RequestException(
                ErrorCode.InvalidRequest, "a message needs a 'method', and any 'id' must be a number or a string"),
        };
    }

    /// <exception cref="RequestException">The parameters have another shape.</exception>
    public T Read<T>()
    {
        try
        {
            return Params.ValueKind == JsonValueKind.Object
                ? Params.Deserialize<T>(MessageStream.Json)!
                : throw new JsonException("they are not an object");
        }
        catch (JsonException error)
        {
            throw new RequestException(ErrorCode.InvalidParams, $"wrong parameters for {Method}: {error.Message}");
        }
    }
}

internal abstract record Message
{
    [JsonPropertyOrder(-1)]
    public string Jsonrpc { get; } = "2.0";
}

internal sealed record Notification(string Method, object Params) : Message;

internal sealed record Success(
    JsonElement Id, [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] object? Result) : Message;

/// <param name="Id">Null if the request's could not be read.</param>
internal sealed record Failure(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] JsonElement? Id, ResponseError Error) : Message;

internal sealed record ResponseError(ErrorCode Code, string Message);

internal static class JsonPaths
{
    /// <summary>The value at a path such as "a.b"; undefined if any step is missing.</summary>
    public static JsonElement At(this JsonElement root, string path) => path.Split('.').Aggregate(root, (value, name) =>
        value.ValueKind == JsonValueKind.Object && value.TryGetProperty(name, out JsonElement inner) ? inner : default);

    public static bool Has(this JsonElement root, string path) => root.At(path).ValueKind != JsonValueKind.Undefined;
}
