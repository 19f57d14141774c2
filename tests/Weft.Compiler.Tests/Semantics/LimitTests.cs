using Weft.IO;
using static Weft.Testing.Limit;

namespace Weft.Compiler.Tests.Semantics;

public class LimitTests
{
    [Theory]
    [InlineData(131_072, "limit of 131072", "const bit<#> x = 0;")]
    [InlineData(131_072, "limit of 131072", "header h { varbit<#> v; }")]
    [InlineData(262_144, "limit of 262144 bits", "const int x = 1 << (# - 1);")]
    [InlineData(4096, "limit of 4096", "header h { } typedef h[#] t;")]
    [InlineData(256, "more values than the limit of 1048576", "typedef bit[4095][#] t;")]
    public void A_size_has_its_limit(int limit, string words, string source) =>
        Holds(limit, words, size => Check(source.Replace("#", $"{size}")));

    [Fact]
    public void Declarations_have_their_limits()
    {
        Holds(1000, "parameters than the limit of 1000", count => Check($"extern void f({Parameters(count)});"));
        Holds(100, "overloads than the limit of 100", count =>
            Check(Each(count, i => $"extern void f({Parameters(i)});")));
        Holds(65_536, "fields than the limit of 65536", slack: 1, attempt: count =>
            Check($"struct s {{ {Each(count, i => $"bit f{i};")} }} extern void f(in s all);"));

        static string Parameters(int count) => Each(count, i => $"in bit p{i}", ",");
    }

    [Fact]
    public void Nesting_has_its_limits()
    {
        Holds(2000, "limit of 2000 levels", slack: 5, attempt: depth =>
            Check($"const int x = {Repeat("(", depth)}1{Repeat(")", depth)};"));
        Holds(100, "limit of 100 levels", slack: 1, attempt: depth =>
            Check($"typedef {Repeat("tuple<", depth)}bit{Repeat("> ", depth)} t;"));
        Holds(200, "limit of 200", depth => Check($"#define I(x) x\n{Repeat("I(", depth)};{Repeat(")", depth)}"), 1);
    }

    [Fact]
    public void Includes_have_their_limits()
    {
        using ScratchFolder folder = new();
        folder.Write("0.p4", "");
        Enumerable.Range(1, 200).ToList().ForEach(i => folder.Write($"{i}.p4", $"#include \"{i - 1}.p4\""));

        Holds(200, "limit of 200", depth => Check($"#include \"{depth - 1}.p4\"", folder.PathOf("main.p4")), 1);
        Holds(10_000, "limit of 10000", count => Check(Repeat("#include \"0.p4\"\n", count), folder.PathOf("main.p4")));
    }

    [Fact]
    [Trait(Size, Large)]
    public void Text_has_its_limits()
    {
        Holds(64 << 20, "limit of 64 MiB", length => Check(new string(' ', length)));
        Holds(2_000_000, "limit of 2000000 tokens", count => Check(Repeat(";\n", count)), slack: 1);
        Holds(2000, "macros expand to", slack: 10, attempt: count =>
            Check($"#define M {Repeat("; ", 1000)}\n{Repeat("M\n", count)}"));
    }

    [Fact]
    [Trait(Size, Large)]
    public void Work_on_large_constants_has_its_limit() =>
        Holds(20_000_000 / 4096, "limit of 20000000 steps", count =>
            Check(Each(count, i => $"const int x{i} = 1 << 262143;")));

    private static void Check(string text, string path = "test.p4")
    {
        if (Checked.Text(text, path: path).Errors is [var first, ..])
        {
            throw new InputException(first.Message);
        }
    }
}
