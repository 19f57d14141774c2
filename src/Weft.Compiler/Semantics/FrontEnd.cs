using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;
using Weft.IO;
using Weft.Model;

namespace Weft.Compiler.Semantics;

/// <summary>From P4-16 text to a <see cref="CheckedProgram"/>: preprocesses, parses and checks.</summary>
internal static class FrontEnd
{
    /// <summary>Null if the program has errors, which are then in the bag.</summary>
    /// <exception cref="InputException">The file cannot be read.</exception>
    public static CheckedProgram? CheckFile(string path, SourceOptions options, DiagnosticBag diagnostics) =>
        CheckText(path, TextFile.Read(path, SourceLimits.MaxTextLength), options, diagnostics);

    /// <param name="path">The name used in messages; its folder is searched for <c>#include "file"</c>.</param>
    public static CheckedProgram? CheckText(
        string path, string text, SourceOptions options, DiagnosticBag diagnostics) =>
        DeepStack.Run(() =>
        {
            try
            {
                return Check(new SourceFile(path, text), options, diagnostics);
            }
            catch (CompilationStoppedException)
            {
                return null;
            }
        });

    private static CheckedProgram? Check(SourceFile file, SourceOptions options, DiagnosticBag diagnostics)
    {
        List<Token> tokens = Preprocessor.Run(file, options, diagnostics);
        if (UnsupportedPrograms.ForTokens(tokens) is { } unsupported)
        {
            diagnostics.Add(unsupported);
            return null;
        }

        CheckedProgram? program = ProgramParser.Parse(tokens, diagnostics) is { } declarations
            ? new Checker(tokens, diagnostics).Declarations.CheckProgram(declarations, tokens[^1].Span)
            : null;
        if (program is null || diagnostics.HasErrors)
        {
            return null;
        }

        FlowChecker.Check(program, diagnostics);
        return program;
    }
}
