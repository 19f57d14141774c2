using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>Finds the built-in file that a program forgot to include, so that its names cause one error.</summary>
internal sealed class MissingInclude(List<Token> program)
{
    private static readonly Lazy<List<BuiltInFile>> Files = new(() => [.. BuiltInFiles.Names.Select(Read)]);

    private HashSet<string>? words;
    private BuiltInFile? reported;

    /// <summary>Whether an earlier error has named a file that declares this name.</summary>
    public bool Explains(string name) => reported?.Declared.Contains(name) == true;

    /// <summary>What to do about a name that is not declared, if a built-in file declares it; otherwise null.</summary>
    public string? Help(string name)
    {
        // A program has one architecture. Of those that declare the name, it means the one that it uses most.
        words ??= [.. program.Where(token => token.Kind == TokenKind.Word).Select(token => token.Text)];
        bool hasArchitecture = words.Contains("package") || reported is { IsArchitecture: true };
        BuiltInFile? best = Files.Value
            .Where(file => file.Declared.Contains(name) && !(file.IsArchitecture && hasArchitecture))
            .MaxBy(file => (file.Declared.Count(words.Contains), -file.Declared.Count));
        reported = best ?? reported;
        return best is null ? null : $"add '#include <{best.Name}>' at the top of the program";
    }

    private static BuiltInFile Read(string name)
    {
        DiagnosticBag ignored = new();
        List<Token> tokens = Preprocessor.Run(
            new SourceFile(name, BuiltInFiles.Read(name)!, isBuiltIn: true), new SourceOptions(), ignored);
        IEnumerable<string> declared = ProgramParser.Parse(tokens, ignored)!.SelectMany(declaration =>
            declaration is EnumSyntax { Name.Text: "match_kind" } kinds
                ? kinds.Members.Select(member => member.Name.Text)
                : [declaration.Name.Text]);
        return new BuiltInFile(name, [.. declared], tokens.Exists(token => token.Text == "package"));
    }

    /// <param name="Declared">The names at its top level, with those of the files that it includes.</param>
    private sealed record BuiltInFile(string Name, HashSet<string> Declared, bool IsArchitecture);
}
