using System.Text;

namespace Weft.Model.Tests;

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
}
