using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Net.Security;
using System.Text.Json;
using System.Text.Json.Serialization;
using Weft.IO;
using Weft.Model;

namespace Weft.Controller.Api;

/// <summary>
/// Calls a controller's REST API. Whatever goes wrong is an <see cref="InputException"/>, fit to show.
/// </summary>
internal sealed class ApiClient(Uri address, string token, SslClientAuthenticationOptions? tls = null) : IDisposable
{
    /// <summary>Absent fields are null, and a later controller may answer with more.</summary>
    private static readonly JsonSerializerOptions Answers = new(Json.Options)
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Skip,
        RespectRequiredConstructorParameters = false,
    };

    private readonly HttpClient http = new(
        new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false, SslOptions = tls ?? new() })
    {
        BaseAddress = address,
        DefaultRequestHeaders = { Authorization = new AuthenticationHeaderValue("Bearer", token) },
    };

    public Uri PageAddress => new(address, $"/?token={token}");

    /// <summary>Makes a user's text safe as one segment of a path.</summary>
    public static string Segment(string text) => text is "" or "." or ".." ? "%20" : Uri.EscapeDataString(text);

    public T Get<T>(string path) => Send<T>(HttpMethod.Get, path);

    public T Send<T>(HttpMethod method, string path, object? body = null) => Read<T>(Send(method, path, body))
        ?? throw new InputException($"{address} answered as no Weft controller does");

    /// <returns>The answer's text.</returns>
    /// <exception cref="Refusal">The controller refuses.</exception>
    public string Send(HttpMethod method, string path, object? body = null)
    {
        try
        {
            using HttpRequestMessage request = new(method, path)
            {
                Content = body is null ? null : JsonContent.Create(body, options: Json.Options),
            };
            using HttpResponseMessage response = http.Send(request);
            using StreamReader reader = new(response.Content.ReadAsStream());
            string text = reader.ReadToEnd();
            return response.IsSuccessStatusCode ? text : throw RefusalOf(response, Read<ApiError>(text));
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException or IOException)
        {
            throw new InputException(
                $"no controller answers at {address} ({error.GetBaseException().Message.TrimEnd('.')}); start one with "
                + "'weft controller' or 'weft lab up --controller', or name it with --controller",
                error);
        }
    }

    public void Dispose() => http.Dispose();

    private Refusal RefusalOf(HttpResponseMessage response, ApiError? body)
    {
        int status = (int)response.StatusCode;
        return body is not { Error: { } why } ? new(status, $"{address} answered {status} {response.ReasonPhrase}")
            : why.Split(": ", 2) is [string field, string cause] && field == body.Field ? new(status, cause, field)
            : new(status, why);
    }

    private static T? Read<T>(string text)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(text, Answers);
        }
        catch (JsonException)
        {
            return default;
        }
    }
}
