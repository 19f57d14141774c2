using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;
using Weft.Model;

namespace Weft.Compiler.Indexing;

/// <summary>
/// What an editor needs to know of a program, however wrong or unfinished that is. Each phase of the front end goes on
/// with whatever the phase before it could read.
/// </summary>
/// <param name="Declarations">The top level, without the parts that did not parse.</param>
/// <param name="Occurrences">In the order in which the checker met them, and perhaps more than once.</param>
/// <param name="ErrorCount">With the errors that only follow from others.</param>
internal sealed record ProgramIndex(
    PreprocessedProgram Source, List<DeclarationSyntax> Declarations, List<Occurrence> Occurrences, int ErrorCount)
{
    public static ProgramIndex Of(string path, string text, SourceOptions options) => DeepStack.Run(() =>
    {
        DiagnosticBag diagnostics = new();
        PreprocessedProgram source = Preprocessor.RunLeniently(new SourceFile(path, text), options, diagnostics);
        List<DeclarationSyntax> declarations = ProgramParser.ParseLeniently(source.Tokens, diagnostics);
        NameRecorder recorder = new();
        try
        {
            new Checker(source.Tokens, diagnostics) { Recorder = recorder }.Declarations
                .CheckProgram(declarations, source.Tokens[^1].Span);
        }
        catch (CompilationStoppedException)
        {
            // The names up to the limit that was passed are still of use.
        }

        return new ProgramIndex(source, declarations, recorder.Occurrences, diagnostics.ErrorCount);
    });
}
