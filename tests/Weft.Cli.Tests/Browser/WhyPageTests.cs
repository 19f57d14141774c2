using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using Weft.Cli.Tests.Live;
using static Microsoft.Playwright.Assertions;

namespace Weft.Cli.Tests.Browser;

public sealed class WhyPageTests : IAsyncDisposable
{
    private readonly BrowsedLab lab = new()
    {
        WriteTopology = files =>
        {
            files.Write("pipe.p4", DiagnosisTests.Program);
            return files.Write("pipe.yaml", DiagnosisTests.Network);
        },
    };

    public ValueTask DisposeAsync() => lab.DisposeAsync();

    [Fact]
    public async Task With_a_program_of_ones_own_a_probe_is_drawn_and_each_hop_opens_beside_its_source()
    {
        IPage page = await lab.OpenAsync();
        ILocator line = page.GetByRole(AriaRole.Group, new() { Name = "P4 source" }).Locator("[aria-current=true]");

        // The controller can neither find this program's links, nor watch flows or filter in it.
        await Expect(page.Locator(".canvas .wire.assumed")).ToHaveCountAsync(1);
        await Expect(page.Locator(".top nav a")).ToHaveTextAsync(["Network", "Why", "Switches"]);
        await page.Locator("a.node[data-key=h1]").ClickAsync();
        await Expect(page.Locator("[data-key=chosen]")).Not.ToContainTextAsync("second host");
        await Expect(page.Locator("main [data-call]")).ToHaveCountAsync(0);

        await page.GetByRole(AriaRole.Link, new() { Name = "Why" }).First.ClickAsync();
        await page.Locator("a[href='/why?from=h1']").ClickAsync();
        await page.Locator("a[href='/why?from=h2'][data-call]").ClickAsync();
        await Expect(page.GetByRole(AriaRole.Status)).ToContainTextAsync("the reply reached h1");
        await Expect(page.Locator(".thread")).ToHaveCountAsync(12);
        await page.Locator("[data-key=outcome] li[data-key='2'] a").ClickAsync();
        await Expect(page.GetByRole(AriaRole.Heading, new() { Name = "Trace of s2" })).ToBeVisibleAsync();
        await page.GetByRole(AriaRole.Link, new() { Name = "extract eth" }).ClickAsync();
        await Expect(line).ToContainTextAsync("p.extract(h.eth)");

        await page.GetByLabel("TCP port").FillAsync("80");
        await page.GetByRole(AriaRole.Button, new() { Name = "Send a probe" }).ClickAsync();
        await Expect(page.GetByRole(AriaRole.Status)).ToContainTextAsync("lost at s1: an assertion failed");
        await Expect(line).ToContainTextAsync("assert(false)");
        Assert.Empty((await page.RunAxe()).Violations.Select(rule => $"{rule.Id} at {rule.Nodes[0].Html}"));
        Assert.Empty(lab.Faults);
    }
}
