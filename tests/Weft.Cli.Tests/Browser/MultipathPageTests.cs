using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Weft.Cli.Tests.Browser;

[Collection(typeof(PageTests))]
public sealed class MultipathPageTests(BrowsedLab lab) : IClassFixture<BrowsedLab>
{
    [Fact]
    public async Task A_user_reserves_a_flow_sees_its_split_cuts_a_link_and_releases_it()
    {
        IPage page = await lab.OpenAsync();
        lab.Weft("net program * multipath");
        lab.Weft("multipath settings --link-rate 10Mb/s");
        ILocator form = page.Locator("#reserve"), split = page.Locator("[data-key=split]");
        await page.GetByRole(AriaRole.Link, new() { Name = "Multipath" }).ClickAsync();

        await form.Locator("[name=destination]").SelectOptionAsync("h2");
        await form.Locator("[name=rate]").FillAsync("25 Mb/s");
        await Press("Reserve");
        await Expect(form.GetByRole(AriaRole.Alert)).ToContainTextAsync("20 Mb/s would");
        await form.Locator("[name=rate]").FillAsync("15 Mb/s");
        await Press("Reserve");
        await Expect(page.Locator(".badge text")).ToHaveTextAsync("2:1");
        await Expect(page.Locator(".switch.threaded text")).ToHaveTextAsync(["s1", "s2", "s3", "s4"]);
        await Expect(page.GetByRole(AriaRole.Heading, new() { Name = "Change flow 1" })).ToBeVisibleAsync();
        Assert.Empty((await page.RunAxe()).Violations.Select(rule => $"{rule.Id} at {rule.Nodes[0].Html}"));
        Assert.Equal(["13", "4.33", "8.67"], await WidthsAsync());

        await Press("Cut the link between s2 and s4");
        await Expect(split).ToContainTextAsync("only 10 Mb/s of 15 Mb/s");
        await Press("Restore the link between s2 and s4");
        await page.Locator("#change [name=policy]").SelectOptionAsync("round-robin");
        await Expect(page.Locator(".badge text")).ToHaveTextAsync("2:1");
        await Press("Change");
        await Expect(page.Locator(".badge text")).ToHaveTextAsync("1:1");

        await page.Locator("#change summary").ClickAsync();
        await page.Locator("#change [name=policy]").SelectOptionAsync("weighted");
        await page.Locator("#change [name=paths]").FillAsync("s2=2; s9=3");
        await Press("Change");
        await Expect(page.Locator("#change [name=paths]")).ToBeFocusedAsync();
        await page.Locator("#change [name=paths]").FillAsync("s2=2; s3=3");
        await Press("Change");
        await Expect(page.Locator(".badge text")).ToHaveTextAsync("2:3");
        Assert.Equal(["13", "5.2", "7.8"], await WidthsAsync());
        await Press("Use automatic paths");
        await Expect(page.GetByText("given paths")).ToHaveCountAsync(0);
        await Press("Release flow 1");
        await Expect(split).ToHaveCountAsync(0);
        Assert.Empty(lab.Faults);

        Task<string[]> WidthsAsync() => page.Locator(".thread").EvaluateAllAsync<string[]>(
            "all => [...new Set(all.map(each => each.getAttribute('stroke-width')))].sort()");

        Task Press(string name) => page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true }).ClickAsync();
    }
}
