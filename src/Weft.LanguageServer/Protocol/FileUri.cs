namespace Weft.LanguageServer.Protocol;

/// <summary>
/// Converts between paths and <c>file:</c> URIs. <see cref="Uri"/> does not serve: it misreads the <c>c%3A</c> that VS
/// Code sends for a drive, and a path that has a percent sign in it.
/// </summary>
internal static class FileUri
{
    private const string Scheme = "file:";

    /// <summary>Null for a URI that names no file, such as that of a buffer which was never saved.</summary>
    public static string? ToPath(string uri, bool isWindows)
    {
        if (!uri.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        string path = Uri.UnescapeDataString(uri[Scheme.Length..]);
        path = path.StartsWith("///", StringComparison.Ordinal) ? path[2..]
            : path.StartsWith("//localhost/", StringComparison.OrdinalIgnoreCase) ? path["//localhost".Length..]
            : path;
        return path is not ['/', ..] || path.Contains('\0') ? null
            : !isWindows ? path
            : (path is ['/', _, ':', ..] ? path[1..] : path).Replace('/', '\\');
    }

    /// <param name="path">A full path.</param>
    public static string Of(string path, bool isWindows)
    {
        string[] parts = isWindows ? path.Split('\\', '/') : path.Split('/');
        return parts switch
        {
            [[_, ':'] drive, .. string[] rest] when isWindows => $"{Scheme}///{drive}/{Escape(rest)}",
            ["", "", .. string[] share] when isWindows => $"{Scheme}//{Escape(share)}",
            _ => $"{Scheme}//{Escape(parts)}",
        };

        static string Escape(string[] names) => string.Join('/', names.Select(name => Uri.EscapeDataString(name)));
    }
}
