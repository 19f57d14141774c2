using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace Weft.Controller.Api;

/// <summary>
/// Lets a request through only with the token: in its Authorization header, or in the page's printed address. There is
/// no cookie, since a browser shows those to every port of a host. A browser's request must also come from the
/// controller's own page.
/// </summary>
internal sealed class AccessGuard(string token)
{
    public Task PassAsync(HttpContext context, RequestDelegate next)
    {
        (HttpRequest request, IHeaderDictionary headers) = (context.Request, context.Response.Headers);
        (headers.XContentTypeOptions, headers.XFrameOptions, headers.CacheControl) = ("nosniff", "DENY", "no-store");
        headers["Referrer-Policy"] = "same-origin";
        if (HttpMethods.IsGet(request.Method) && request.Path == "/" && Matches(request.Query["token"], token))
        {
            return next(context);
        }

        if (IsFromAnotherSite(request))
        {
            throw new Refusal(StatusCodes.Status403Forbidden, "another site's page may not use the controller");
        }

        if (Matches(SecretOf(request.Headers.Authorization.ToString()), token))
        {
            return next(context);
        }

        headers.WWWAuthenticate = "Bearer";
        throw new Refusal(
            StatusCodes.Status401Unauthorized,
            "the token is missing or wrong: open the address that the controller printed, or send 'Authorization: "
            + "Bearer TOKEN'");
    }

    private static bool IsFromAnotherSite(HttpRequest request) =>
        request.Headers["Sec-Fetch-Site"].ToString() is not ("" or "none" or "same-origin")
        || (request.Headers.Origin.ToString() is { Length: > 0 } origin
            && origin != $"{request.Scheme}://{request.Host}");

    /// <summary>Scripts written for ONOS send a user and a password, so the token may be the password.</summary>
    private static string? SecretOf(string authorization)
    {
        Span<byte> bytes = stackalloc byte[512];
        return authorization.Split(' ', 2, StringSplitOptions.TrimEntries) is not [string scheme, string value] ? null
            : scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase) ? value
            : scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase)
                && Convert.TryFromBase64String(value, bytes, out int length)
                ? Encoding.UTF8.GetString(bytes[..length]).Split(':', 2)[^1]
            : null;
    }

    private static bool Matches(string? given, string secret) =>
        given is not null && CryptographicOperations.FixedTimeEquals(
            Encoding.UTF8.GetBytes(given), Encoding.UTF8.GetBytes(secret));
}
