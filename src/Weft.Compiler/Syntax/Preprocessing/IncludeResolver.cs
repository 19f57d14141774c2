using Weft.Compiler.Diagnostics;
using Weft.IO;
using Weft.Model;

namespace Weft.Compiler.Syntax;

/// <summary>Finds and reads included files: beside the includer, in the <c>-I</c> folders, then within Weft.</summary>
internal sealed class IncludeResolver(SourceOptions options, DiagnosticBag diagnostics)
{
    private readonly OrderedDictionary<string, string> texts = [];

    /// <summary>For each file from an <c>-I</c> folder, the folder at which its <c>#include_next</c> begins.</summary>
    private readonly Dictionary<SourceFile, int> nextFolders = [];

    public IEnumerable<string> PathsRead => texts.Keys;

    public static bool IsFileName(string written) => written is ['"', _, .., '"'] or ['<', _, .., '>'];

    /// <param name="written">The name with its quotes or angle brackets.</param>
    /// <param name="isNext">True to search only the places after the one that the includer came from.</param>
    public SourceFile Open(string written, SourceSpan directive, bool isNext)
    {
        string name = written[1..^1];
        List<(string Folder, int Next)> places = Places(written, directive.File, isNext);
        if (Find(name, places) is (string path, int next))
        {
            SourceFile file = new(path, Read(path, directive), directive);
            nextFolders[file] = next;
            return file;
        }

        return OwnText(name) is { } text
            ? new SourceFile(name, text, directive, isBuiltIn: true)
            : throw new CompilationStoppedException(NotFound(name, places.ConvertAll(each => each.Folder), directive));
    }

    /// <inheritdoc cref="Open"/>
    public bool Exists(string written, SourceFile includer, bool isNext) =>
        Find(written[1..^1], Places(written, includer, isNext)) is not null || OwnText(written[1..^1]) is not null;

    private (string Path, int Next)? Find(string name, List<(string Folder, int Next)> places) =>
        places.Select(place => (Path: Path.Combine(place.Folder, name), place.Next))
            .Append((Path: Path.IsPathRooted(name) ? name : "", Next: 0))
            .FirstOrDefault(each => options.EditedText?.Invoke(each.Path) is not null || File.Exists(each.Path))
            is { Path: not null } found ? found : null;

    private List<(string Folder, int Next)> Places(string written, SourceFile includer, bool isNext)
    {
        isNext &= includer.IncludedFrom is not null;
        List<(string, int)> places = [.. options.IncludeFolders.Select((folder, i) => (folder, i + 1))
            .Skip(isNext ? nextFolders.GetValueOrDefault(includer) : 0)];
        if (written[0] == '"' && !includer.IsBuiltIn && !isNext)
        {
            places.Insert(0, (Path.GetDirectoryName(includer.Path) ?? "", 0));
        }

        return places;
    }

    private string? OwnText(string name) => options.Libraries.GetValueOrDefault(name) ?? BuiltInFiles.Read(name);

    private string Read(string path, SourceSpan directive)
    {
        try
        {
            return texts.GetValueOrDefault(path)
                ?? (texts[path] = options.EditedText?.Invoke(path) ?? TextFile.Read(path, SourceLimits.MaxTextLength));
        }
        catch (InputException error)
        {
            throw new CompilationStoppedException(diagnostics.Error(directive, error.Message));
        }
    }

    private Diagnostic NotFound(string name, List<string> folders, SourceSpan directive)
    {
        if (UnsupportedPrograms.ForInclude(name, directive) is { } unsupported)
        {
            return diagnostics.Add(unsupported);
        }

        IEnumerable<string> builtIn = BuiltInFiles.Names.Concat(options.Libraries.Keys);
        IEnumerable<string> places = folders.Select(folder => $"'{(folder == "" ? "." : folder)}'")
            .Append("Weft's own files");
        bool isBeside = File.Exists(Path.Combine(Path.GetDirectoryName(directive.File.Path) ?? "", name));
        return diagnostics.Error(directive, $"cannot find the file '{name}'")
            .WithNote($"looked in {string.Join(", ", places)}")
            .WithHelp(isBeside
                ? $"write #include \"{name}\" for a file beside this one"
                : Spelling.Suggest(name, builtIn) ?? "name its folder with -I");
    }
}
