using System.Text.RegularExpressions;
using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Weft.Cli.Tests.Browser;

/// <summary>Alone, since one of them allows a repair two seconds.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(PageTests))]
public sealed class PageTests(BrowsedLab lab) : IClassFixture<BrowsedLab>
{
    [Fact]
    public async Task A_user_picks_a_flow_sees_its_path_cuts_a_link_and_sees_the_new_path_within_two_seconds()
    {
        IPage page = await lab.OpenAsync();
        ILocator path = page.Locator(".switch.threaded text");

        await Node(page, "h1").ClickAsync();
        await Expect(page.GetByText("Choose a second host")).ToBeVisibleAsync();
        await Node(page, "h2").ClickAsync();
        await Button(page, "Send pings").ClickAsync();
        await Expect(path).ToHaveTextAsync(["s1", "s2", "s4"]);
        await Expect(page.Locator("[data-key=hops] tbody tr").Nth(1))
            .ToContainTextAsync(new Regex(@"^s2[1-9][\d.]* [nµm]s"));

        await Button(page, "Cut the link between s2 and s4").ClickAsync();
        await page.WaitForFunctionAsync(
            "() => document.querySelector('a.threaded[data-key=s3]')", null, new() { Timeout = 2000 });

        await Expect(path).ToHaveTextAsync(["s1", "s3", "s4"]);
        await Expect(page.Locator(".canvas .break")).ToHaveCountAsync(1);
        Assert.StartsWith("h1 → s1 → s3 → s4 → h2\nSWITCH", lab.Weft("path show h1 h2"));
        await Button(page, "Restore the link between s2 and s4").ClickAsync();
        await Expect(page.Locator(".canvas .break")).ToHaveCountAsync(0);
        await Button(page, "Stop watching h1 to h2").ClickAsync();
        await Expect(path).ToHaveCountAsync(0);
        Assert.Empty(lab.Faults);
    }

    [Fact]
    public async Task The_keyboard_alone_does_it_too()
    {
        IPage page = await lab.OpenAsync();
        ILocator focused = page.Locator(":focus");

        await TabToAsync(page, "Picture of the network");
        await PressAsync(page, "ArrowRight", "ArrowLeft", "Enter");
        await Expect(page.GetByText("Choose a second host")).ToBeVisibleAsync();
        await Expect(focused).ToHaveAttributeAsync("data-key", "h1");
        await PressAsync(page, "ArrowRight", "Enter");
        await TabToAsync(page, "s3:");
        await PressAsync(page, "Enter");
        await Expect(page.GetByRole(AriaRole.Heading, new() { Name = "s1 – s3" })).ToBeVisibleAsync();
        await TabToAsync(page, "Cut the link between s1 and s3");
        await PressAsync(page, "Enter");
        await Expect(focused).ToHaveTextAsync("Restore the link");
        await Expect(focused).Not.ToHaveAttributeAsync("aria-busy", "true");
        await PressAsync(page, "Space");
        await Expect(focused).ToHaveTextAsync("Cut the link");
        await PressAsync(page, "Escape");
        await Expect(page.Locator("[data-key=chosen]")).ToHaveCountAsync(0);

        await TabToAsync(page, "From");
        await PressAsync(page, "End", "Tab", "Home", "Tab", "Enter");
        await TabToAsync(page, "Stop watching h4 to h1");
        await PressAsync(page, "Enter");
        await Expect(page.Locator("[data-key=hops]")).ToHaveCountAsync(0);
        Assert.Empty(lab.Faults);
    }

    [Fact]
    public async Task A_dragged_switch_takes_its_host_along_and_stays_until_the_layout_is_reset()
    {
        IPage page = await lab.OpenAsync();
        ILocator node = Node(page, "s1"), host = Node(page, "h1");
        (string first, string hostsFirst) = (await PlaceAsync(node), await PlaceAsync(host));
        LocatorBoundingBoxResult box = (await node.BoundingBoxAsync())!;

        await node.HoverAsync();
        await page.Mouse.DownAsync();
        await page.Mouse.MoveAsync(box.X + 60, box.Y + 130, new() { Steps = 3 });
        await page.Mouse.UpAsync();
        await page.ReloadAsync();

        await Expect(node).Not.ToHaveAttributeAsync("data-at", first);
        await Expect(host).Not.ToHaveAttributeAsync("data-at", hostsFirst);
        Assert.DoesNotContain("switch=", page.Url);
        await Expect(page.Locator("a.link[data-key='s1:1'] .grip"))
            .ToHaveAttributeAsync("d", new Regex($"^M{(await PlaceAsync(node)).Replace(',', ' ')}Q"));
        await Button(page, "Reset the layout").ClickAsync();
        await Expect(node).ToHaveAttributeAsync("data-at", first);
        await node.PressAsync("Shift+ArrowDown");
        await Expect(node).Not.ToHaveAttributeAsync("data-at", first);
        Assert.Empty(lab.Faults);

        static async Task<string> PlaceAsync(ILocator of) => (await of.GetAttributeAsync("data-at"))!;
    }

    [Fact]
    public async Task The_pointer_shows_addresses_and_ports_and_labels_stay_text()
    {
        IPage page = await lab.OpenAsync();
        ILocator tip = page.Locator("#tip");

        await Node(page, "h3").HoverAsync();
        await Expect(tip).ToHaveTextAsync($"Host h3, {BrowsedLab.Hostile} 10.0.0.3 02:00:00:00:00:03 On port 2 of s4");
        await Node(page, "s2").HoverAsync();
        await Expect(tip).ToContainTextAsync("P4Runtime at 127.0.0.1:");
        await Expect(page.Locator(".ports text")).ToHaveTextAsync(["1", "2"]);
        await page.Mouse.MoveAsync(1, 1);
        await Expect(tip).ToBeHiddenAsync();
        Assert.Empty(lab.Faults);
    }

    [Fact]
    public async Task A_rule_without_a_condition_is_added_only_on_request()
    {
        IPage page = await lab.OpenAsync();
        await Link(page, "Firewall").ClickAsync();

        await page.GetByLabel("Name").FillAsync("all");
        await Button(page, "Add the rule").ClickAsync();
        await Expect(page.Locator(".problem")).ToContainTextAsync("This rule has no condition");
        Assert.DoesNotContain("deny", lab.Weft("firewall list"));

        await page.GetByLabel("Match every packet").CheckAsync();
        await Button(page, "Add the rule").ClickAsync();
        await Button(page, "Remove the rule all").ClickAsync();
        await Expect(page.Locator("tbody tr")).ToHaveCountAsync(0);
        await Expect(page.GetByLabel("Match every packet")).Not.ToBeCheckedAsync();
    }

    [Fact]
    public async Task A_switch_shows_its_ports_tables_and_paths()
    {
        IPage page = await lab.OpenAsync();
        ILocator rows = page.Locator("tbody tr");
        Assert.StartsWith("h2 → s4 → h3\n", lab.Weft("path show h2 h3 --ping"));

        await Link(page, "Switches").ClickAsync();
        await page.Locator("nav.panel").GetByText("s4").ClickAsync();
        await Expect(rows.Locator("a")).ToHaveTextAsync(["h2", "h3", "s5:2", "s2:2", "s3:1"]);
        await Link(page, "l2_fwd").ClickAsync();
        await Expect(rows.Filter(new() { HasText = "0x88cc" })).ToContainTextAsync("send_to_cpu()");
        await Link(page, "ARP-Path").ClickAsync();
        await page.Locator("input[name=address][type=search]").PressSequentiallyAsync("10.0.0.3");
        await Expect(rows).ToHaveCountAsync(1);
        await Expect(rows).ToContainTextAsync("02:00:00:00:00:03");
        Assert.Empty(lab.Faults);
    }

    [Fact]
    public async Task A_rule_is_added_in_the_form_counts_its_hits_and_is_removed()
    {
        IPage page = await lab.OpenAsync();
        ILocator rule = page.Locator("tbody tr"), port = page.GetByLabel("To port");
        await Link(page, "Firewall").ClickAsync();
        await Button(page, "Deploy the firewall on s5").ClickAsync();
        await Expect(page.GetByText("Enforced on 1 of 5")).ToBeVisibleAsync();

        await page.GetByLabel("Name").FillAsync(BrowsedLab.Hostile);
        await page.GetByLabel("Protocol").FillAsync("icmp");
        await port.FillAsync("99999");
        await Button(page, "Add the rule").ClickAsync();
        await Expect(page.Locator(".problem")).ToContainTextAsync("To port: expected a port up to 65535");
        await Expect(port).ToBeFocusedAsync();
        await port.ClearAsync();
        await port.PressAsync("Enter");
        await Expect(rule.Locator("bdi")).ToHaveTextAsync(BrowsedLab.Hostile);

        Assert.Equal(1, lab.Sandbox!.Run("exec", "h4", "--", "ping", "-c3", "-i0.05", "-W0.2", "h2").Code);
        await Expect(rule.Locator("span[title]")).ToHaveTextAsync("3");
        await rule.GetByRole(AriaRole.Button).ClickAsync();
        await Button(page, "Withdraw the firewall from s5").ClickAsync();
        await Expect(page.GetByText("Enforced on 0 of 5")).ToBeVisibleAsync();
        await Expect(rule).ToHaveCountAsync(0);
        Assert.Empty(lab.Faults);
    }

    [Fact]
    public async Task Hostile_names_stay_text_and_every_view_passes_the_accessibility_rules()
    {
        IPage page = await lab.OpenAsync();
        string[] named = ["/?switch=s5", "/?host=h3", "/switches?name=s5"];
        string[] tabs = await page.Locator(".top nav a")
            .EvaluateAllAsync<string[]>("links => links.map(link => link.pathname)");

        foreach (string path in named.Concat(tabs.Except(["/", "/switches"])))
        {
            string filter = $"{(path.Contains('?') ? '&' : '?')}rule={Uri.EscapeDataString(BrowsedLab.Hostile)}";
            await page.GotoAsync(new Uri(new Uri(lab.Address), path + filter).AbsoluteUri);
            await page.WaitForSelectorAsync("html[data-state=live]");
            if (named.Contains(path))
            {
                await Expect(page.Locator("h2 bdi")).ToHaveTextAsync(BrowsedLab.Hostile);
            }

            await Expect(page.Locator("main img")).ToHaveCountAsync(0);
            Assert.Empty(lab.Faults);
            Assert.Empty((await page.RunAxe()).Violations.Select(rule => $"{path}: {rule.Id} at {rule.Nodes[0].Html}"));
            lab.Faults.Clear();
        }
    }

    [Fact]
    public async Task Without_the_token_the_page_shows_nothing_and_a_wrong_one_does_not_sign_a_user_out()
    {
        IPage page = await lab.OpenAsync("/switches");
        await Expect(page.GetByLabel("Token")).ToBeVisibleAsync();
        Assert.DoesNotContain("s1", await page.ContentAsync());

        await page.GetByLabel("Token").FillAsync("wrong");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.GetByText("That is not this controller’s token.")).ToBeVisibleAsync();
        await page.GetByLabel("Token").FillAsync(lab.Address);
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator("h2.title")).ToHaveTextAsync("s1");

        await page.GotoAsync(new Uri(new Uri(lab.Address), "/?token=wrong").AbsoluteUri);
        await Expect(Node(page, "h1")).ToBeVisibleAsync();
        Assert.DoesNotContain("token", page.Url);
        Assert.Empty(await page.Context.CookiesAsync());
    }

    [Fact]
    public async Task Another_site_in_the_same_browser_can_neither_change_nor_frame_anything()
    {
        IPage page = await lab.OpenAsync();
        IPage other = await page.Context.NewPageAsync();
        string own = new Uri(lab.Address).GetLeftPart(UriPartial.Authority);
        await other.RouteAsync("http://127.0.0.1:8000/", route => route.FulfillAsync(new()
        {
            ContentType = "text/html",
            Body = $$"""
                <iframe src="{{own}}/"></iframe><form action="{{own}}/api/flows" method="post" enctype="text/plain">
                <input name='{"from":"h2","to":"h4","x":"' value='"}'><button>Win</button></form>
                """,
        }));
        await other.GotoAsync("http://127.0.0.1:8000/");

        Assert.Equal(0, await other.FrameLocator("iframe").Locator("#view").CountAsync());

        IResponse answer =
            await other.RunAndWaitForResponseAsync(() => Button(other, "Win").ClickAsync(), $"{own}/api/flows");

        Assert.Equal(403, answer.Status);
        Assert.DoesNotContain("h4", lab.Weft("path list"));
    }

    private static ILocator Node(IPage page, string name) => page.Locator($"a.node[data-key={name}]");

    private static ILocator Button(IPage page, string name) =>
        page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true }).First;

    private static ILocator Link(IPage page, string name) =>
        page.GetByRole(AriaRole.Link, new() { Name = name, Exact = true });

    private static async Task PressAsync(IPage page, params string[] keys)
    {
        foreach (string key in keys)
        {
            await page.Keyboard.PressAsync(key);
        }
    }

    /// <summary>Goes round the page if need be, since what is looked for may not have been drawn yet.</summary>
    private static async Task TabToAsync(IPage page, string name)
    {
        Task<string> FocusAsync() => page.EvaluateAsync<string>(
            "() => document.activeElement.getAttribute('aria-label') ?? document.activeElement.textContent");
        for (int presses = 0; !(await FocusAsync()).StartsWith(name, StringComparison.Ordinal); presses++)
        {
            Assert.True(presses < 500, $"Tab does not reach '{name}'.");
            await page.Keyboard.PressAsync("Tab");
        }
    }
}
