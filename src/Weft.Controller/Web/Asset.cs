using Microsoft.AspNetCore.Http;

namespace Weft.Controller.Web;

/// <summary>A file of Assets/. They are inside the assembly, so the page works wherever that is.</summary>
internal sealed record Asset(string Name, string Type)
{
    private const string Folder = "/assets/";

    public static Asset? At(PathString path) =>
        path.Value is { } name && name.StartsWith(Folder, StringComparison.Ordinal)
        && typeof(Asset).Assembly.GetManifestResourceInfo(name) is not null
            ? new(name, TypeOf(name))
            : null;

    public async Task SendAsync(HttpResponse response)
    {
        await using Stream content = typeof(Asset).Assembly.GetManifestResourceStream(Name)!;
        (response.ContentType, response.ContentLength) = ($"{Type}; charset=utf-8", content.Length);
        (response.Headers.CacheControl, response.Headers.XContentTypeOptions) = ("no-cache", "nosniff");
        await content.CopyToAsync(response.Body);
    }

    private static string TypeOf(string name) =>
        Path.GetExtension(name) switch { ".js" => "text/javascript", ".css" => "text/css", _ => "image/svg+xml" };
}
