using System.Numerics;
using System.Xml.Linq;
using CsCheck;
using Weft.Controller.Web;
using Weft.Controller.Web.Drawing;

namespace Weft.Controller.Tests.Web;

public class DrawingTests
{
    [Fact]
    public void Any_text_stays_text_in_an_element_and_in_an_attribute() =>
        Gen.String[Gen.Char["<>&\"'/= {}#;aé"], 0, 20].Check(300, text =>
        {
            Html html = $"""<a b="{text}" c='{text}'>{Html.Of($"<i>{text}</i>")}</a>""";

            XElement parsed = XElement.Parse(html.ToString(), LoadOptions.PreserveWhitespace);

            Assert.Equal([text, text], parsed.Attributes().Select(attribute => attribute.Value));
            Assert.Equal(text, Assert.Single(parsed.Descendants()).Value);
        });

    [Fact]
    public void No_two_nodes_of_any_network_overlap() => Gen.Select(
        Gen.Select(Gen.Int[1, 20], Gen.Int[0, 7], Gen.Int[-3, 3], (letters, hosts, city) => new Site(
            new('s', letters), [.. Enumerable.Repeat("h10", hosts)], hosts > 0,
            city < 0 ? null : (10 * city * city, 60 * city))).Array[1, 16],
        Gen.Select(Gen.Int[0, 99], Gen.Int[0, 99]).Array[0, 30]).Check(300, network =>
        {
            ImmutableArray<Site> sites = [.. network.Item1];

            Layout layout =
                new(sites, [.. network.Item2.Select(link => (link.Item1 % sites.Length, link.Item2 % sites.Length))]);

            Box[] boxes =
            [
                .. sites.SelectMany((site, i) => site.Hosts.Select((_, host) => layout.Host(i, host))),
                .. sites.Select((_, i) => layout.Switch(i)),
            ];
            Assert.All(boxes, (box, i) => Assert.All(boxes[..i], other => Assert.True(box.Clearance(other) > 0)));
            Assert.InRange(Vector2.Distance(layout.Bounds.Size, Box.Around([layout.Bounds, .. boxes]).Size), 0, 0.1);
        });

    [Fact]
    public void Spines_stand_above_leaves_and_eighty_hosts_fit_a_laptops_screen()
    {
        ImmutableArray<Site> sites =
        [
            .. Enumerable.Range(1, 4).Select(n => new Site($"spine{n}", [], false)),
            .. Enumerable.Range(1, 4).Select(n => new Site($"leaf{n}", [.. Enumerable.Repeat("h80", 20)], true)),
        ];

        Layout layout = new(
            sites, [.. from spine in Enumerable.Range(0, 4) from leaf in Enumerable.Range(4, 4) select (spine, leaf)]);

        Assert.Equal(
            [0, 1, 2, 3, 4, 5, 6, 7],
            Enumerable.Range(0, 8).OrderBy(i => (layout.Switch(i).Centre.Y, layout.Switch(i).Centre.X)));
        Assert.True(layout.Bounds.Size is { X: < 1150, Y: < 620 }, $"{layout.Bounds.Size}");
    }

    [Fact]
    public void Paths_between_two_ends_run_from_left_to_right()
    {
        ImmutableArray<Site> sites = [.. Enumerable.Range(0, 5).Select(n => new Site($"s{n}", [], n is 0 or 4))];

        Layout layout = new(sites, [(0, 1), (0, 2), (0, 3), (1, 4), (2, 4), (3, 4)]);

        Assert.Equal([-1, 0, 0, 0, 1], Enumerable.Range(0, 5).Select(i => Math.Sign(layout.Switch(i).Centre.X)));
        Assert.Equal([0, -1, 0, 1, 0], Enumerable.Range(0, 5).Select(i => Math.Sign(layout.Switch(i).Centre.Y)));
    }

    [Theory]
    [InlineData(-122, -74)]
    [InlineData(140, -122)]
    public void A_map_has_west_on_the_left_and_north_on_top_also_across_the_date_line(double west, double east)
    {
        ImmutableArray<Site> sites =
            [new("east", [], true, (35, east)), new("between", [], false), new("west", [], true, (48, west))];

        Layout layout = new(sites, [(0, 1), (1, 2)]);

        Assert.Equal([2, 1, 0], Enumerable.Range(0, 3).OrderBy(i => layout.Switch(i).Centre.X));
        Assert.Equal([2, 1, 0], Enumerable.Range(0, 3).OrderBy(i => layout.Switch(i).Centre.Y));
    }

    [Theory]
    [InlineData("lab%2Fs1=30%2C-5", 20f, -15f)]
    [InlineData("other%2Fs1=30,-5", null, null)]
    [InlineData("lab/s1=NaN,0", null, null)]
    [InlineData("lab/s1=1e30,0", null, null)]
    [InlineData("lab/s1=1&%&=", null, null)]
    public void A_node_is_moved_only_to_a_sound_place_in_its_own_network(string header, float? x, float? y)
    {
        Vector2? shift = new Moves("lab", header).ShiftOf("s1", new Box(new(10), new(5)));

        Assert.Equal((x, y), (shift?.X, shift?.Y));
    }

    [Theory]
    [InlineData(0, "0 ns")]
    [InlineData(999, "999 ns")]
    [InlineData(1234, "1.23 µs")]
    [InlineData(99_960, "100 µs")]
    [InlineData(999_600, "1 ms")]
    [InlineData(uint.MaxValue, "4.29 s")]
    public void A_figure_has_three_digits_at_most(uint nanoseconds, string text) =>
        Assert.Equal(text, Figures.Nanoseconds(nanoseconds));
}
