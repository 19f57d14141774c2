using Weft.IO;
using Weft.Model;
using Weft.Network.Documents;

namespace Weft.Network.Tests.Documents;

public class DocumentTests
{
    [Theory]
    [InlineData("10 Mb/s", 10_000_000)]
    [InlineData("10Mbps", 10_000_000)]
    [InlineData("10mbit", 10_000_000)]
    [InlineData("2.5 Gbit/s", 2_500_000_000)]
    [InlineData("56 kb/s", 56_000)]
    [InlineData("1e6 b/s", 1_000_000)]
    public void A_rate_is_read_in_the_usual_spellings(string text, long rate) =>
        Assert.Equal(rate, Value(text).BitsPerSecond());

    [Theory]
    [InlineData("10")]
    [InlineData("10 MB/s")]
    [InlineData("10 MBps")]
    [InlineData("10 ms")]
    [InlineData("0 Mb/s")]
    [InlineData("-1 Mb/s")]
    [InlineData("1,5 Mb/s")]
    [InlineData("1e999 Mb/s")]
    public void A_rate_that_could_mean_something_else_is_refused(string text) => Assert.StartsWith(
        "t.yaml:1: 'x' takes a rate", Assert.Throws<InputException>(() => Value(text).BitsPerSecond()).Message);

    [Fact]
    public void Times_sizes_and_shares_have_their_units()
    {
        Assert.Equal(TimeSpan.FromMicroseconds(1500), Value("1.5ms").Duration());
        Assert.Equal(TimeSpan.FromMicroseconds(20), Value("20 µs").Duration());
        Assert.Equal(TimeSpan.Zero, Value("0").Duration());
        Assert.Equal(3_160_000, Value("3.16M").Bytes());
        Assert.Equal(65_536, Value("64 KiB").Bytes());
        Assert.Equal(0.005, Value("0.5 %").Share());
        Assert.Throws<InputException>(() => Value("5").Duration());
        Assert.Throws<InputException>(() => Value("0.5").Share());
        Assert.Throws<InputException>(() => Value("101%").Share());
    }

    [Fact]
    public void A_no_break_space_is_a_space() =>
        Assert.Equal("5 ms", new Fields(YamlFile.Parse("t.yaml", "a:\u00A05\u00A0ms")).Require("a").Text());

    [Fact]
    public void Anchors_and_merge_keys_work()
    {
        Item root = YamlFile.Parse("t.yaml", "a: &slow {rate: 1, delay: 2}\nb: {<<: *slow, delay: 3}");

        Fields b = new(new Fields(root).Require("b"));
        Assert.Equal(("1", "3"), (b["rate"]!.Text(), b["delay"]!.Text()));
    }

    [Theory]
    [InlineData("a: 1\nb: 2\na: 3", "t.yaml:3: 'a' is given twice; the first is on line 1")]
    [InlineData("a:\n\tb: 1", "t.yaml:2: this is not valid YAML: indent with spaces")]
    [InlineData("a: 1\nb: *c", "t.yaml:2: there is no anchor '&c' above")]
    [InlineData("a: &a [*a]", "t.yaml:1: there is no anchor")]
    [InlineData("a: 1\n---\nb: 2", "t.yaml:2: a second document")]
    [InlineData("a: 1\nb: 'x", "t.yaml:2: this is not valid YAML")]
    public void Broken_yaml_is_named_with_its_line(string text, string message) =>
        Assert.StartsWith(message, Assert.Throws<InputException>(() => YamlFile.Parse("t.yaml", text)).Message);

    [Theory]
    [InlineData("a: 1\n\n# c\n\n\tb: 2\n", 5, "not tabs")]
    [InlineData("a:\n  - x\n\n\n\t- y\nb: 1\n", 5, "not tabs")]
    [InlineData("a: 1\nb:\n  - {c: 1}\n  - {c: 1}\n\t- {c: 2}\n  - {c: 3}\n", 5, "not tabs")]
    [InlineData("a: 1\nb:\n  c: 1\n  d: 2\n \te: 3\n", 5, "not tabs")]
    [InlineData("a: [\n\t1,\n\t2]\nb: 'x'\n\tc: 1\n", 5, "not tabs")]
    [InlineData("a: |\n  x\n\n\ty\n", 4, "not tabs")]
    [InlineData("a: 1\nb: @\n\tc: 1\n", 2, "cannot start any token")]
    [InlineData("a: 1\nb: [1,\n  2,\n  3\nc: 1\n", 2, "a bracket that opens here")]
    [InlineData("a: 1\nb: [1,\n  [2]\n\n# c\n", 2, "a bracket that opens here")]
    [InlineData("a: [1]\nb:\n  - {x: 1\n  - {y: 2}\n", 3, "is not closed")]
    [InlineData("a: [\n  {x: 1},\n  {x: 2,\n  y: 1]\n", 4, "in the bracket that opens on line 3")]
    [InlineData("a: 1\nb: \"x\nc: 3\nd: \"4\"\n", 2, "a quote that opens here")]
    [InlineData("a: 1\nb: \"x\n  y\n  \\q\"\n", 4, "unknown escape")]
    [InlineData("a:1\n\nb: 2\n", 1, "a space after the colon")]
    [InlineData("a: 1\nb:\n  c 1\n  d: 2\n", 3, "a space after the colon")]
    [InlineData("a: 1\nb:\n  - c:1\n    d: 2\n", 3, "a space after the colon")]
    [InlineData("a: 1\nb:\n    c: 1\n  e: 2\n", 4, "expected key")]
    [InlineData("a: 1 # x\u0085y\u2028z\nb: @\n", 2, "cannot start any token")]
    public void A_syntax_error_names_the_line_to_change(string text, int line, string cause) => Assert.Matches(
        $"^t.yaml:{line}: this is not valid YAML: .*{cause}",
        Assert.Throws<InputException>(() => YamlFile.Parse("t.yaml", text)).Message);

    [Fact]
    public void Tabs_on_empty_lines_and_before_comments_are_no_error() => Assert.Equal(
        5, new Fields(YamlFile.Parse("t.yaml", "a: 1\n\t\nb: 1\n\t# x\nc: 1\n \t")).Require("c").Place.Line);

    [Fact]
    public void Deep_nesting_and_multiplying_aliases_are_refused()
    {
        string laughs = "a0: &a0 [x]\n" + string.Concat(Enumerable.Range(1, 29)
            .Select(n => $"a{n}: &a{n} [*a{n - 1}, *a{n - 1}, *a{n - 1}]\n"));
        string deep = new string('[', 100_000) + new string(']', 100_000);

        Assert.Contains("limits", Assert.Throws<InputException>(() => YamlFile.Parse("t", laughs)).Message);
        Assert.Throws<InputException>(() => YamlFile.Parse("t", deep));
        Assert.Throws<InputException>(() => JsonFile.Parse("t", deep));
    }

    private static Item Value(string text) => new(new Place("t.yaml", 1), "x") { Scalar = text };
}
