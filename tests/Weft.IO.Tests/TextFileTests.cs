using System.Text;

namespace Weft.IO.Tests;

public sealed class TextFileTests
{
    private const string Text = "São\tPaulo\n\n# café\n";

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("latin1")]
    public void Text_reads_the_same_however_it_was_saved(string name)
    {
        Encoding encoding = Encoding.GetEncoding(name);

        Assert.All(["\n", "\r\n", "\r"], (string ending) =>
        {
            byte[] saved = encoding.GetBytes(Text.Replace("\n", ending));
            Assert.Equal([Text, Text], [TextFile.Decode(saved), TextFile.Decode([.. encoding.Preamble, .. saved])]);
        });
    }

    [Fact]
    public void A_comment_in_latin_1_leaves_the_names_in_utf_8_alone() =>
        Assert.Equal(Text, TextFile.Decode([.. "São\tPaulo\n\n# caf"u8, 0xE9, 10]));

    /// <param name="text">With '~' for a word in the code page.</param>
    /// <param name="line">Of the warning; 0 for none.</param>
    [Theory]
    [InlineData("a.yaml", "# ~\r\na: 1 # ~\r\nlabel: ~\r\n", 3)]
    [InlineData("a.yaml", "# ~\na: O'Brien # ~\nb: 'x' # ~\n", 0)]
    [InlineData("a.yaml", "a: 1\nb: \"x # ~\"", 2)]
    [InlineData("a.yaml", "a: 1\nb: x#~", 2)]
    [InlineData("a.yaml", "a: 1\rb: http://~", 2)]
    [InlineData("a.p4", "/* ~\n ~ */ // ~\n@name(\"//~\")", 3)]
    [InlineData("a.p4", "/* ~\n ~ */ // it's ~\nconst bit x = 1; // ~", 0)]
    [InlineData("a.h", "// ~\n#define NAME \"~\"", 2)]
    [InlineData("a.json", "{ // ~\n\"a\": \"\\\"# ~\"}", 2)]
    [InlineData("commands.txt", "# ~\ntable_add t a => # ~\ntable_add ~", 3)]
    [InlineData("a.gml", "# ~\ngraph [\nlabel \"~\" ]", 3)]
    [InlineData("a.graphml", "<graphml><!-- ~\n~ -->\n<data># ~</data>", 3)]
    [InlineData("a.graphml", "<?xml version='1.0' encoding='ISO-8859-1'?>\n<data>~</data>", 0)]
    [InlineData("a.pem", "friendlyName: ~\n-----BEGIN CERTIFICATE-----", 0)]
    public void Text_in_a_code_page_gets_one_warning_with_its_line_unless_it_is_a_comment(
        string name, string text, int line)
    {
        foreach ((int page, string word) in new[] { (1251, "Москва"), (936, "北京"), (1252, "café…") })
        {
            using ScratchFolder folder = new();
            using StringWriter warnings = new();
            string path = folder.PathOf(name);
            File.WriteAllBytes(
                path, CodePagesEncodingProvider.Instance.GetEncoding(page)!.GetBytes(text.Replace("~", word)));

            TextFile.Read(path, warnings: warnings);
            TextFile.Read(path, warnings: warnings);

            string expected = "text here is not UTF-8, and was read as Latin-1; save the file as UTF-8";
            Assert.Equal(line == 0 ? "" : $"warning: {path}:{line}: {expected}\n", $"{warnings}");
        }
    }

    [Fact]
    public void Unicode_gets_no_warning_and_further_lines_are_counted()
    {
        Assert.All(
            [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode],
            (Encoding saved) => Assert.Null(EncodingWarning.For("a", [.. saved.Preamble, .. saved.GetBytes(Text)])));
        Assert.Null(EncodingWarning.For("a", [.. "São # caf"u8, 0xE9]));
        Assert.StartsWith("a:1: text here and on line 3 is", EncodingWarning.For("a", [0xE9, 10, 10, 0xE9]));
        Assert.StartsWith("a:1: text here and on 2 later lines", EncodingWarning.For("a", [0xE9, 10, 0xE9, 10, 0xE9]));
    }
}
