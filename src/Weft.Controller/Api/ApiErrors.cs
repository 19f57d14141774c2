using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;
using Weft.IO;
using Weft.Model;

namespace Weft.Controller.Api;

/// <summary>The body of every refusal.</summary>
/// <param name="Field">The part of the request that is wrong, if one is.</param>
internal sealed record ApiError(string Error, string? Field = null);

/// <summary>Turns whatever goes wrong with a request into an <see cref="ApiError"/>.</summary>
internal static class ApiErrors
{
    public static async Task AnswerAsync(HttpContext context, RequestDelegate next)
    {
        Refusal? refusal;
        try
        {
            await next(context);
            refusal = context.Response is { HasStarted: false, StatusCode: 404 or 405 }
                ? new(context.Response.StatusCode,
                    $"there is no route {context.Request.Method} {context.Request.Path}; /openapi.json lists them")
                : null;
        }
        catch (Exception error) when (!context.Response.HasStarted)
        {
            refusal = error switch
            {
                Refusal own => own,
                BadHttpRequestException { InnerException: JsonException json } =>
                    Explain(json, context.GetEndpoint()?.Metadata.GetMetadata<IAcceptsMetadata>()?.RequestType),
                BadHttpRequestException bad when bad.Message.Contains("body", StringComparison.Ordinal)
                    && bad.StatusCode == 400 =>
                    Refusal.Invalid("body", "the request needs a JSON object"),
                BadHttpRequestException bad => new(bad.StatusCode, bad.Message),
                InputException => new(StatusCodes.Status400BadRequest, error.Message),
                OperationCanceledException => Refusal.Unavailable("the controller is stopping"),
                _ => new(StatusCodes.Status500InternalServerError, $"Weft has a bug: {error.Message}"),
            };
        }

        if (refusal is not null)
        {
            context.Response.StatusCode = refusal.Status;
            await context.Response.WriteAsJsonAsync(new ApiError(refusal.Message, refusal.Field), Json.Options);
        }
    }

    /// <summary>The serializer's messages speak of .NET's types, so they are reworded.</summary>
    /// <param name="document">What was being read.</param>
    public static Refusal Explain(JsonException error, Type? document = null)
    {
        string path = error.Path?.TrimStart('$').TrimStart('.') ?? "", text = error.Message;
        string field = path.Length > 0 ? path : "body";
        bool Says(string words) => text.Contains(words, StringComparison.Ordinal);

        if (Says("missing required properties"))
        {
            string missing = text[(text.LastIndexOf(": ", StringComparison.Ordinal) + 2)..].Split(',', ';')[0]
                .Trim('\'', '.');
            return Refusal.Invalid(path.Length > 0 ? $"{path}.{missing}" : missing, "this field is required");
        }

        return Refusal.Invalid(
            field,
            error.InnerException is JsonException
                ? $"this is not JSON at line {error.LineNumber + 1}, column {error.BytePositionInLine + 1}"
            : Says("could not be mapped") ? "there is no such field"
            : Says("Duplicate property") ? "this field is given twice"
            : Says("doesn't allow") ? "this field cannot be null"
            : Says("could not be converted") ? $"expected {KindOf(TypeAt(document, path))}"
            : text);
    }

    private static Type? TypeAt(Type? type, string path)
    {
        foreach (string step in path.Split(['.', '[', ']', '\''], StringSplitOptions.RemoveEmptyEntries))
        {
            JsonTypeInfo? info = type is null ? null : Json.Options.GetTypeInfo(type);
            type = info?.ElementType
                ?? info?.Properties.FirstOrDefault(property => property.Name == step)?.PropertyType;
        }

        return type is null ? null : Nullable.GetUnderlyingType(type) ?? type;
    }

    private static string KindOf(Type? type) => type switch
    {
        null => "another kind of value",
        { IsEnum: true } =>
            $"one of {string.Join(", ", Enum.GetNames(type).Select(JsonNamingPolicy.KebabCaseLower.ConvertName))}",
        _ when type == typeof(byte[]) => "bytes in base 64",
        _ => Type.GetTypeCode(type) switch
        {
            TypeCode.Boolean => "true or false",
            TypeCode.Single or TypeCode.Double or TypeCode.Decimal => "a number",
            >= TypeCode.SByte and <= TypeCode.UInt64 => "a whole number in range",
            _ => Json.Options.GetTypeInfo(type).Kind switch
            {
                JsonTypeInfoKind.None => "text",
                JsonTypeInfoKind.Enumerable => "a list",
                _ => "an object",
            },
        },
    };
}
