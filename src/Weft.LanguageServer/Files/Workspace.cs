using Weft.Compiler;

namespace Weft.LanguageServer.Files;

/// <summary>Knows to which program each file belongs, since a file of headers has no meaning alone.</summary>
internal sealed class Workspace(Documents documents, CompileOptions flags)
{
    /// <summary>How many programs are compiled in the search for one that includes a file.</summary>
    private const int MaxProgramsTried = 20;

    private readonly Dictionary<string, EditedProgram> programs = new(SourceText.Paths);
    private readonly Dictionary<string, List<string>> includers = new(SourceText.Paths);
    private IncludeGraph graph = new(documents);

    public Documents Documents => documents;

    /// <summary>Forgets what depends on a file's text.</summary>
    public void NoteEdit(string path) =>
        programs.Values.Where(program => program.DependsOn(path)).ToList().ForEach(each => programs.Remove(each.Path));

    /// <summary>Forgets everything, since files may have come, gone or changed on the disk.</summary>
    public void Reset()
    {
        programs.Clear();
        includers.Clear();
        graph = new IncludeGraph(documents);
    }

    /// <summary>An open program that includes the file, or the nearest on the disk, or else the file itself.</summary>
    public EditedProgram ProgramOf(SourceText file)
    {
        if (!includers.TryGetValue(file.Path, out List<string>? above))
        {
            bool isWhole = documents.IsBuiltIn(file)
                || (SourceScanner.DeclaresMain(file.Text) && !ProgramAt(file.Path).HasErrors);
            includers[file.Path] = above = isWhole ? [] : [.. graph.ProgramsAbove(file.Path).Take(MaxProgramsTried)];
        }

        return OpenProgramsBesides(file).Concat(above).Select(ProgramAt).FirstOrDefault(each => each.Includes(file))
            ?? ProgramAt(file.Path);
    }

    /// <summary>One program, and then all others that include any of some files. It searches the disk anew.</summary>
    public List<EditedProgram> ProgramsWith(IEnumerable<SourceText?> files, EditedProgram first)
    {
        IncludeGraph fresh = new(documents);
        IEnumerable<EditedProgram> others =
            from file in files.OfType<SourceText>()
            where !documents.IsBuiltIn(file)
            from path in OpenProgramsBesides(file).Concat(fresh.ProgramsAbove(file.Path))
            let program = ProgramAt(path)
            where program.Files.Contains(file)
            select program;
        return [.. others.Prepend(first).DistinctBy(program => program.Path, SourceText.Paths)];
    }

    private IEnumerable<string> OpenProgramsBesides(SourceText file) => documents.Open.Select(each => each.File)
        .Where(other => !other.Equals(file) && SourceScanner.DeclaresMain(other.Text)).Select(other => other.Path);

    private EditedProgram ProgramAt(string path) =>
        programs.GetValueOrDefault(path) is { HasChangedOnDisk: false } known
            ? known
            : programs[path] = new EditedProgram(path, flags, documents);
}
