using System.Text.Json;
using Microsoft.AspNetCore.Http;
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
                ? new(context.Response.StatusCode, $"there is no route {context.Request.Method} {context.Request.Path}; /openapi.json lists them")
                : null;
        }
        catch (Exception error) when (!context.Response.HasStarted)
        {
            refusal = error switch
            {
                Refusal own => own,
                BadHttpRequestException { InnerException: JsonException json } => Explain(json),
                BadHttpRequestException bad when bad.Message.Contains("body", StringComparison.Ordinal) && bad.StatusCode == 400 =>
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
    public static Refusal Explain(JsonException error)
    {
        string path = error.Path?.TrimStart('$').TrimStart('.') ?? "", text = error.Message;
        string field = path.Length > 0 ? path : "body";
        bool Says(string words) => text.Contains(words, StringComparison.Ordinal);

        if (Says("missing required properties"))
        {
            string missing = text[(text.LastIndexOf(": ", StringComparison.Ordinal) + 2)..].Split(',', ';')[0].Trim('\'', '.');
            return Refusal.Invalid(path.Length > 0 ? $"{path}.{missing}" : missing, "this field is required");
        }

        return Refusal.Invalid(
            field,
            error.InnerException is JsonException ? $"this is not JSON at line {error.LineNumber + 1}, column {error.BytePositionInLine + 1}"
            : Says("could not be mapped") ? "there is no such field"
            : Says("Duplicate property") ? "this field is given twice"
            : Says("doesn't allow") ? "this field cannot be null"
            : Says("could not be converted") ? $"expected {KindOf(text)}"
            : text);
    }

    private static string KindOf(string message) => message.Split("converted to ")[^1].Replace("System.Nullable`1[", "", StringComparison.Ordinal) switch
    {
        ['S', 'y', 's', 't', 'e', 'm', '.', .. string type] => type.Split('.', ']')[0] switch
        {
            "String" => "text",
            "Boolean" => "true or false",
            "Double" or "Decimal" => "a number",
            "Collections" => "another kind of value",
            _ => "a whole number in range",
        },
        _ => "another kind of value; /openapi.json says which",
    };
}
