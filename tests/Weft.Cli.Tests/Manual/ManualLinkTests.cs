using System.Text.RegularExpressions;

namespace Weft.Cli.Tests.Manual;

public class ManualLinkTests
{
    [Fact]
    public void Every_link_leads_to_a_file_and_a_heading() => AssertNone(MarkdownPage.All.SelectMany(BrokenLinks));

    [Fact]
    public void A_missing_file_or_heading_is_found_and_code_is_not_taken_for_a_link()
    {
        MarkdownPage page = new("docs/new.md", """
            [a](limits.md#ports) [b](../README.md) [c](https://example.com) `d[0](e)`
            [`f`](limits.md#harbours) ![g](none.png)

            ```
            h[0](i)
            ```
            """);

        Assert.Equal(["docs/new.md: docs/limits.md#harbours", "docs/new.md: docs/none.png#"], BrokenLinks(page));
    }

    [Fact]
    public void The_index_lists_every_page() => AssertNone(MarkdownPage.All
        .Select(page => page.Name)
        .Where(name => name.StartsWith("docs/", StringComparison.Ordinal) && name != MarkdownPage.Index.Name)
        .Except(MarkdownPage.Index.Links.Select(link => link.Page)));

    /// <summary>Rows after a blank line are shown as plain text, unless they have a head of their own.</summary>
    [Fact]
    public void Every_table_has_a_head() => AssertNone(
        from page in MarkdownPage.All
        from row in Regex.Matches(page.Prose, @"\n\n(\|.*)\n(?!\|[-:|]+\n)")
        select $"{page.Name}: {row.Groups[1].Value}");

    private static IEnumerable<string> BrokenLinks(MarkdownPage page) =>
        from link in page.Links
        where !Path.Exists(Repository.PathOf(link.Page))
            || (link.Anchor != "" && !MarkdownPage.Read(link.Page).Anchors.Contains(link.Anchor))
        select $"{page.Name}: {link.Page}#{link.Anchor}";

    private static void AssertNone(IEnumerable<string> faults)
    {
        string all = string.Join('\n', faults);
        Assert.True(all == "", all);
    }
}
