namespace Weft.LanguageServer.Files;

/// <summary>
/// Guesses which programs include a file, from the names in the <c>#include</c> lines of the files around it.
/// </summary>
internal sealed class IncludeGraph(Documents documents)
{
    /// <summary>The editor's folder may be a whole home folder.</summary>
    private const int MaxFolders = 2_000, MaxFiles = 5_000;

    /// <summary>How far above a file its program is looked for, even outside the editor's folders.</summary>
    private const int ParentsSearched = 3;

    private static readonly EnumerationOptions Visible = new();
    private static readonly EnumerationOptions WithoutLinks =
        new() { AttributesToSkip = FileAttributes.Hidden | FileAttributes.System | FileAttributes.ReparsePoint };

    private readonly HashSet<string> foldersRead = new(SourceText.Paths);
    private readonly Dictionary<string, bool> declaresMain = new(SourceText.Paths);
    private readonly Dictionary<string, List<string>> includersByName = new(SourceText.Paths);

    /// <summary>The files at the top of the chains of includes that may lead to this one, the nearest first.</summary>
    public List<string> ProgramsAbove(string path)
    {
        string? folder = Path.GetDirectoryName(path);
        for (int up = 0; folder is not null && up <= ParentsSearched; up++, folder = Path.GetDirectoryName(folder))
        {
            ReadFolder(folder);
        }

        Queue<string> pending = new(documents.Folders);
        for (int count = 0; count < MaxFolders && pending.TryDequeue(out folder); count++)
        {
            ReadFolder(folder);
            List(() => Directory.GetDirectories(folder, "*", WithoutLinks)).ForEach(pending.Enqueue);
        }

        List<string> above = [path];
        HashSet<string> seen = new(above, SourceText.Paths);
        for (int i = 0; i < above.Count; i++)
        {
            above.AddRange(IncludersOf(above[i]).Where(seen.Add));
        }

        return [.. above.Skip(1).Where(file => declaresMain[file] || IncludersOf(file).Count == 0)
            .OrderByDescending(file => (declaresMain[file], file.AsSpan().CommonPrefixLength(path)))
            .ThenBy(file => file, StringComparer.Ordinal)];
    }

    private static List<string> List(Func<string[]> entries)
    {
        try
        {
            return [.. entries()];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private List<string> IncludersOf(string path) => includersByName.GetValueOrDefault(Path.GetFileName(path)) ?? [];

    private void ReadFolder(string folder)
    {
        List<string> files = foldersRead.Add(folder) ? List(() => Directory.GetFiles(folder, "*.p4", Visible)) : [];
        foreach (string file in files.TakeWhile(_ => declaresMain.Count < MaxFiles))
        {
            string text = documents.TextOf(file);
            declaresMain[file] = SourceScanner.DeclaresMain(text);
            foreach (string name in SourceScanner.Includes(text).Select(written => Path.GetFileName(written)))
            {
                includersByName.TryAdd(name, []);
                includersByName[name].Add(file);
            }
        }
    }
}
