namespace Weft.Compiler.Syntax;

/// <summary>The files that can be included without being on the disk, such as core.p4.</summary>
internal static class BuiltInFiles
{
    private const string ResourcePrefix = "Include/";

    public static IEnumerable<string> Names => typeof(BuiltInFiles).Assembly.GetManifestResourceNames()
        .Where(resource => resource.StartsWith(ResourcePrefix, StringComparison.Ordinal))
        .Select(resource => resource[ResourcePrefix.Length..]);

    /// <summary>Null if there is none of this name.</summary>
    public static string? Read(string name)
    {
        using Stream? stream = name.Contains('\0')
            ? null
            : typeof(BuiltInFiles).Assembly.GetManifestResourceStream(ResourcePrefix + name);
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }
}
