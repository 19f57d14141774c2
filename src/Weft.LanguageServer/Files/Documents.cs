using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;
using Weft.IO;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Files;

/// <summary>A file that the editor has open, so that its text is the editor's and not the disk's.</summary>
/// <param name="Uri">As the editor spells it.</param>
internal sealed record Document(string Uri, int? Version, SourceText File);

/// <summary>The texts and URIs of files: open ones, those on the disk, and those that are built in.</summary>
/// <param name="builtInFolder">Where a built-in file is copied to when the editor is to show it.</param>
internal sealed class Documents(string builtInFolder)
{
    private readonly Dictionary<string, Document> open = new(SourceText.Paths);

    public IEnumerable<Document> Open => open.Values;

    /// <summary>The editor's folders. A buffer that has no file counts as a file in the first.</summary>
    public List<string> Folders { get; } = [];

    public string PathOf(string uri) => Path.GetFullPath(FileUri.ToPath(uri, OperatingSystem.IsWindows())
        ?? Path.Join(Folders.FirstOrDefault(), $"{Uri.EscapeDataString(uri)}.unsaved"));

    /// <summary>Null for what the flags define, which is in no file.</summary>
    public string? PathOf(SourceFile file) =>
        file.IsBuiltIn ? Path.GetFullPath(Path.Join(builtInFolder, file.Path))
        : file.IncludedFrom is null && !Path.IsPathRooted(file.Path) ? null
        : file.Identity;

    public bool IsBuiltIn(SourceText file) =>
        SourceText.Paths.Equals(Path.GetDirectoryName(file.Path), Path.GetFullPath(builtInFolder));

    public Document? Find(string path) => open.GetValueOrDefault(path);

    /// <exception cref="RequestException">The editor has not opened it.</exception>
    public Document Require(string uri) =>
        Find(PathOf(uri)) ?? throw new RequestException(ErrorCode.InvalidParams, $"{uri} is not open");

    public Document Put(string uri, int? version, string text)
    {
        string path = PathOf(uri);
        return open[path] = new Document(uri, version, new SourceText(path, SourceText.Normalize(text)));
    }

    public void Close(string uri) => open.Remove(PathOf(uri));

    /// <summary>The text of a file if it is not to be read from the disk; otherwise null.</summary>
    public string? EditedText(string path)
    {
        if (Find(path) is { } document)
        {
            return document.File.Text;
        }

        // A pipe or a device has no length. Reading one could wait for ever, or take the editor's own messages.
        try
        {
            bool hasLength = !File.Exists(path)
                || (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path))
                    is FileInfo { Exists: true, Length: > 0 };
            return hasLength ? null : "";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Empty for a file that cannot be read.</summary>
    public string TextOf(string path)
    {
        try
        {
            return EditedText(path) ?? TextFile.Read(path, SourceLimits.MaxTextLength, TextWriter.Null);
        }
        catch (Exception error) when (error is InputException or IOException)
        {
            return "";
        }
    }

    public string UriOf(SourceText file) => Find(file.Path)?.Uri ?? FileUri.Of(file.Path, OperatingSystem.IsWindows());

    /// <summary>A place that the editor can open, also in a built-in file.</summary>
    /// <exception cref="RequestException">The copy of a built-in file cannot be written.</exception>
    public Location Locate(TextSpan span)
    {
        SourceText file = span.File;
        try
        {
            if (IsBuiltIn(file) && Find(file.Path) is null && TextOf(file.Path) != file.Text)
            {
                Directory.CreateDirectory(builtInFolder);
                File.WriteAllText(file.Path, file.Text);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new RequestException(ErrorCode.RequestFailed, $"cannot make a copy of {span}: {error.Message}");
        }

        return new Location(UriOf(file), span.Range);
    }
}
