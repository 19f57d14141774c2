using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Syntax;

/// <summary>Finds and reads included files: beside the includer, in the <c>-I</c> folders, then within Weft.</summary>
internal sealed class IncludeResolver(SourceOptions options, DiagnosticBag diagnostics)
{
    private const string ResourcePrefix = "Include/";

    private readonly Dictionary<string, string> _texts = [];

    /// <param name="isQuoted">True for <c>"name"</c>, false for <c>&lt;name&gt;</c>.</param>
    public SourceFile Open(string name, bool isQuoted, SourceSpan directive)
    {
        List<string> folders = [.. options.IncludeFolders];
        if (isQuoted && !directive.File.IsBuiltIn)
        {
            folders.Insert(0, Path.GetDirectoryName(directive.File.Path) ?? "");
        }

        if (folders.Select(folder => Path.Combine(folder, name)).Append(Path.IsPathRooted(name) ? name : "")
            .FirstOrDefault(File.Exists) is { } path)
        {
            return new SourceFile(path, Read(path, directive), directive);
        }

        return (options.Libraries.GetValueOrDefault(name) ?? ReadBuiltIn(name)) is { } text
            ? new SourceFile(name, text, directive, isBuiltIn: true)
            : throw new CompilationStoppedException(NotFound(name, folders, directive));
    }

    private static string? ReadBuiltIn(string name)
    {
        using Stream? stream = name.Contains('\0')
            ? null
            : typeof(IncludeResolver).Assembly.GetManifestResourceStream(ResourcePrefix + name);
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }

    private string Read(string path, SourceSpan directive)
    {
        try
        {
            return _texts.GetValueOrDefault(path) ?? (_texts[path] = TextFile.Read(path, SourceLimits.MaxTextLength));
        }
        catch (InputException error)
        {
            throw new CompilationStoppedException(diagnostics.Error(directive, error.Message));
        }
    }

    private Diagnostic NotFound(string name, List<string> folders, SourceSpan directive)
    {
        if (ForeignPrograms.ForInclude(name, directive) is { } foreign)
        {
            return diagnostics.Add(foreign);
        }

        IEnumerable<string> builtIn = typeof(IncludeResolver).Assembly.GetManifestResourceNames()
            .Where(resource => resource.StartsWith(ResourcePrefix, StringComparison.Ordinal))
            .Select(resource => resource[ResourcePrefix.Length..]).Concat(options.Libraries.Keys);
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
