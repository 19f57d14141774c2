using System.Text;
using Weft.IO;

namespace Weft.Cli.Tests;

public sealed class PipedTextTests
{
    [Fact]
    public void A_pipe_reads_as_the_same_bytes_do_in_a_file()
    {
        Random random = new(1);
        string[] parts = ["a", "table_add", " ", "é", "\n", "\r\n", "\r", "\u010A"];
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.Latin1];
        for (int round = 0; round < 1000; round++)
        {
            Encoding encoding = encodings[round % encodings.Length];
            string text = $"# {string.Concat(random.GetItems(parts, random.Next(12)))}";
            byte[] bytes = [.. random.Next(2) == 0 ? encoding.Preamble : [], .. encoding.GetBytes(text)];
            using PipedText pipe = new(new MemoryStream(bytes));

            Assert.Equal(TextFile.Decode(bytes), pipe.ReadToEnd());
        }
    }

    [Fact]
    public void An_endless_line_is_refused()
    {
        using PipedText pipe = new(new MemoryStream(new byte[5 << 20]));

        Assert.Contains("longer than the limit", Assert.Throws<InputException>(pipe.ReadLine).Message);
    }
}
