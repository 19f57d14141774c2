using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;
using Weft.Model;

namespace Weft.Compiler.Semantics;

/// <summary>From P4-16 text to a <see cref="CheckedProgram"/>: preprocesses, parses and checks.</summary>
internal static class FrontEnd
{
    /// <summary>Null if the program has errors, which are then in the bag.</summary>
    /// <exception cref="InputException">The file cannot be read.</exception>
    public static CheckedProgram? CheckFile(string path, SourceOptions options, DiagnosticBag diagnostics) =>
        CheckText(path, TextFile.Read(path), options, diagnostics);

    /// <param name="path">What messages call the text; its folder is searched for <c>#include "file"</c>.</param>
    public static CheckedProgram? CheckText(string path, string text, SourceOptions options, DiagnosticBag diagnostics)
    {
        diagnostics.Error(new SourceSpan(new SourceFile(path, text), 0, 0), "this build has no P4 parser");
        return null;
    }
}
