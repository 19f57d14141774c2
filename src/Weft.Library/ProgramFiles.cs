using Weft.Bmv2Json;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Protocols;
using Weft.Switch.Loading;

namespace Weft;

/// <summary>
/// A program as it was read: from source, with its <paramref name="Compiled"/> form, or from <paramref name="Json"/>.
/// </summary>
internal sealed record ProgramFile(Pipeline Pipeline, CompileResult? Compiled, string? Json);

/// <summary>Finds and reads programs: users' own, as P4 source or BMv2 JSON, and those that ship with Weft.</summary>
internal static class ProgramFiles
{
    public static readonly string ShippedFolder = Path.Combine(AppContext.BaseDirectory, "programs");

    public static IEnumerable<string> ShippedNames =>
        Directory.EnumerateFiles(ShippedFolder, "*.p4").Select(path => Path.GetFileNameWithoutExtension(path)).Order();

    /// <summary>The externs that ship, and those of the given assemblies.</summary>
    public static ExternCatalog Externs(params IEnumerable<string> modules)
    {
        ExternCatalog catalog = new ExternCatalog().Add(typeof(ArpPath));
        foreach (string module in modules)
        {
            catalog.LoadModule(module);
        }

        return catalog;
    }

    /// <summary>The file that a name stands for. A file of the user's comes before a shipped program.</summary>
    public static string Resolve(string name)
    {
        if (File.Exists(name) || name.AsSpan().ContainsAny('/', '.'))
        {
            return name;
        }

        string shipped = Path.Combine(ShippedFolder, $"{name}.p4");
        return File.Exists(shipped) ? shipped : throw new InputException(
            $"{name}: no such file, and not one of the built-in programs: {string.Join(", ", ShippedNames)}");
    }

    /// <summary>Compiles a program that may include the shipped files, such as <c>arp_path.p4</c>.</summary>
    public static CompileResult Compile(string name, CompileOptions? options = null) =>
        P4Compiler.Compile(Resolve(name), WithShippedIncludes(options));

    /// <param name="report">Gets the compiler's errors and warnings. Without it, errors are in the exception.</param>
    /// <exception cref="InputException">There is no program to run.</exception>
    public static ProgramFile Load(string name, CompileOptions? options = null, TextWriter? report = null)
    {
        string path = Resolve(name);
        return Parse(path, TextFile.Read(path, Limits.MaxJsonBytes), options, report);
    }

    /// <inheritdoc cref="Load"/>
    public static ProgramFile Parse(string path, string text, CompileOptions? options, TextWriter? report = null)
    {
        if (path.EndsWith(".json", StringComparison.OrdinalIgnoreCase) || text.AsSpan().TrimStart() is ['{', ..])
        {
            return new ProgramFile(Bmv2Reader.Read(path, text), null, text);
        }

        CompileResult compiled = P4Compiler.CompileText(path, text, WithShippedIncludes(options));
        report?.Write(compiled.Report);
        return compiled.Failed && report is null
            ? throw new InputException($"{path} has errors\n{compiled.Report.TrimEnd()}")
            : new ProgramFile(compiled.RequirePipeline(), compiled, null);
    }

    public static CompileOptions WithShippedIncludes(CompileOptions? options)
    {
        options ??= new CompileOptions();
        return options with { IncludeFolders = options.IncludeFolders.Add(Path.Combine(ShippedFolder, "include")) };
    }
}
