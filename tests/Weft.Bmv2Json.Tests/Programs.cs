using Weft.Compiler;
using Weft.Model;

namespace Weft.Bmv2Json.Tests;

internal static class Programs
{
    public static string PathOf(string name) => Repository.PathOf($"tests/Weft.Bmv2Json.Tests/{name}");

    /// <param name="edits">Pieces of the program, and what to put in their place.</param>
    public static Pipeline Compile(string name, params (string Old, string New)[] edits)
    {
        string text = File.ReadAllText(PathOf(name));
        Assert.All(edits, edit => Assert.Contains(edit.Old, text));
        CompileResult result =
            P4Compiler.CompileText(name, edits.Aggregate(text, (so, edit) => so.Replace(edit.Old, edit.New)));
        Assert.False(result.Failed, result.Report);
        return result.RequirePipeline();
    }
}
