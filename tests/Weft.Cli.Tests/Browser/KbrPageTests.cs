using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Weft.Cli.Tests.Browser;

public sealed class KbrPageTests(BrowsedLab lab) : IClassFixture<BrowsedLab>
{
    [Fact]
    public async Task A_user_joins_a_name_follows_the_way_to_it_and_removes_it()
    {
        const string Name = "<b>&?#";
        IPage page = await lab.OpenAsync();
        lab.Weft("net program * kbr");

        await page.GetByRole(AriaRole.Link, new() { Name = "Keys" }).ClickAsync();
        await Expect(Button("Unmerge ranges")).ToBeVisibleAsync();
        await page.Locator("a.node[data-key=s1]").ClickAsync();
        await Expect(page.GetByRole(AriaRole.Heading, new() { Name = "Ranges of s1" })).ToBeVisibleAsync();
        await Button("Unmerge ranges").ClickAsync();
        await Expect(page.Locator("[data-key=ranges] tbody tr")).ToHaveCountAsync(33);
        await page.Locator("#join [name=name]").FillAsync(Name);
        await page.Locator("#join [name=host]").FillAsync("h2");
        await Button("Join").ClickAsync();
        await page.GetByRole(AriaRole.Link, new() { Name = Name }).ClickAsync();
        await Expect(page.GetByText("s4 delivers it")).ToBeVisibleAsync();
        Assert.Empty((await page.RunAxe()).Violations.Select(rule => $"{rule.Id} at {rule.Nodes[0].Html}"));

        await Button($"Remove {Name}").ClickAsync();
        await Expect(page.GetByText("has no such end-point")).ToBeVisibleAsync();
        Assert.Empty(lab.Faults);

        ILocator Button(string name) => page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });
    }
}
