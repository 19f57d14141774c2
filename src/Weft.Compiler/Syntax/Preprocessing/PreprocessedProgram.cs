using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>A program's tokens, with what they were made from.</summary>
internal sealed class PreprocessedProgram
{
    /// <summary>The last is the end.</summary>
    public List<Token> Tokens { get; set; } = [];

    /// <summary>The program's own file, and then one for each inclusion.</summary>
    public List<SourceFile> Files { get; } = [];

    /// <summary>Each definition, also one that was later replaced or undefined.</summary>
    public List<Macro> Macros { get; } = [];
}
