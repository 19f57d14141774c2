using CsCheck;
using Weft.Compiler;

namespace Weft.LanguageServer.Tests;

public sealed class CuttingTests
{
    private static readonly string[] Features =
        ["hover", "completion", "definition", "references", "prepareRename", "rename", "documentSymbol"];

    /// <summary>
    /// The editor fails the test if the server reports a bug or stops answering. A program is cut short, loses its
    /// start or a piece of its middle, or gets a piece twice, with the cursor at the cut.
    /// </summary>
    [Fact]
    public void A_program_cut_at_random_places_never_crashes_or_hangs_the_server()
    {
        string[] programs =
        [
            Sample.Change(Sample.Main, "#include \"include/headers.p4\"", Sample.Headers),
            .. ((string[])["programs", "tests"]).SelectMany(folder =>
                Directory.GetFiles(Repository.PathOf(folder), "*.p4", SearchOption.AllDirectories))
                .Order(StringComparer.Ordinal).Select(File.ReadAllText),
        ];
        using Editor editor = new(new CompileOptions { IncludeFolders = [Repository.PathOf("programs/include")] });
        (int wrong, int completed) = (0, 0);
        var cuts = Gen.Select(Gen.Int[0, programs.Length - 1], Gen.Int[0, 3], Gen.Int[0, 1 << 20], Gen.Int[1, 200]);

        cuts.Check(300, cut =>
        {
            (int program, int how, int place, int length) = cut;
            string text = programs[program];
            int start = place % text.Length, end = Math.Min(text.Length, start + length);
            editor.Type("cut.p4", how switch
            {
                0 => $"{text[..start]}{Editor.CursorMark}",
                1 => $"{Editor.CursorMark}{text[start..]}",
                2 => $"{text[..start]}{Editor.CursorMark}{text[end..]}",
                _ => $"{text[..end]}{Editor.CursorMark}{text[start..]}",
            });

            Assert.All(Features, feature => Assert.True(
                editor.AtCursor(feature)["error"] is not { } error
                || ((int)error["code"]! == -32803 && feature is "rename" or "prepareRename")));
            wrong += editor.Problems["cut.p4"].Count > 0 ? 1 : 0;
            completed += editor.Completions().Count > 0 ? 1 : 0;
        });

        Assert.True(wrong > 150 && completed > 150, $"only {wrong} cuts gave errors and {completed} completions");
    }
}
