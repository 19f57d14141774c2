using Weft.Bmv2Json;
using Weft.IO;
using static Weft.Testing.Limit;

namespace Weft.Bmv2Json.Tests;

public sealed class LimitTests
{
    [Fact]
    public void Nesting_has_its_limits()
    {
        Holds(1000, "maximum configured depth of 1000", depth =>
            ReadWith("__meta__/extra", Repeat("[", depth - 2) + Repeat("]", depth - 2)));
        Holds(400, "limit of 400", slack: 1, attempt: depth => ReadWith(
            "pipelines/0/conditionals/0/expression",
            Repeat("""{"type":"expression","value":{"op":"not","right":""", depth)
                + """{"type":"bool","value":true}""" + Repeat("}}", depth)));
    }

    [Fact]
    public void Arrays_past_4_GiB_are_refused() =>
        IsRefused("limit of 4 GiB", () => ReadWith("register_arrays/0/size", $"{(4L << 30) / sizeof(long) + 1}"));

    [Fact]
    [Trait(Size, Large)]
    public void The_text_has_its_limit() =>
        Holds(512 << 20, "limit of 512 MiB", length => Bmv2Reader.Read("x.json", Sample.Text.PadRight(length)));

    [Fact]
    [Trait(Size, Large)]
    public void Any_text_file_has_a_limit()
    {
        using ScratchFolder folder = new();
        Holds(256 << 20, "limit of 256 MiB", length =>
        {
            using (FileStream sparse = File.Create(folder.PathOf("commands")))
            {
                sparse.SetLength(length);
            }

            TextFile.Read(folder.PathOf("commands"));
        });
    }

    private static void ReadWith(string path, string json) =>
        Bmv2Reader.Read("x.json", Sample.With(path, "HERE").ToJsonString().Replace("\"HERE\"", json));
}
