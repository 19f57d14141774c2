using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Weft.Cli.Tests.Browser;

public sealed class OfficePageTests : IAsyncDisposable
{
    private readonly BrowsedLab lab = new() { WriteTopology = _ => "office" };

    public ValueTask DisposeAsync() => lab.DisposeAsync();

    [Fact]
    public async Task The_firewall_is_marked_its_rules_fit_a_laptops_screen_and_a_domain_is_added()
    {
        IPage page = await lab.OpenAsync();
        await page.SetViewportSizeAsync(1440, 900);
        lab.Weft("firewall apply office");

        await Expect(page.Locator("a.node:has(.shield)")).ToHaveAttributeAsync("data-key", "fw");
        await page.GetByRole(AriaRole.Link, new() { Name = "Firewall", Exact = true }).ClickAsync();
        ILocator allowList = page.Locator("[data-key=Allow-list] tbody tr");
        await Expect(allowList.Last).ToBeInViewportAsync(new() { Ratio = 1 });
        Assert.Equal(0, await page.Locator(".stage *").EvaluateAllAsync<int>("""
            all => all.filter(each => getComputedStyle(each).overflow == 'auto'
                && (each.scrollHeight > each.clientHeight || each.scrollWidth > each.clientWidth)).length
            """));

        await page.GetByLabel("Action", new() { Exact = true }).SelectOptionAsync("open");
        await page.GetByLabel("To domain").FillAsync("*.example.org");
        await page.GetByRole(AriaRole.Button, new() { Name = "Add the rule" }).ClickAsync();
        await Expect(allowList.Filter(new() { HasText = "*.example.org" })).ToContainTextAsync("open");
        Assert.Empty(lab.Faults);
    }
}
