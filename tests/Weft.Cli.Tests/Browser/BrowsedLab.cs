using System.Text.RegularExpressions;
using Microsoft.Playwright;
using Weft.Cli.Tests.Live;
using Weft.Lab;

namespace Weft.Cli.Tests.Browser;

/// <summary>A lab with its controller, and Chromium beside it in a namespace that has no other network.</summary>
public sealed class BrowsedLab : IAsyncDisposable
{
    /// <summary>Would end an attribute or an element, and run a script, if it were taken for markup.</summary>
    public const string Hostile = "\"'></title></text></svg><img src=x onerror=alert(1)>&amp;";

    private static readonly string[] Quiet =
    [
        "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
        "--disable-component-update", "--disable-sync",
    ];

    private readonly Lazy<Task> started;
    private IPlaywright? playwright;
    private IBrowser? browser;

    public BrowsedLab() => started = new(StartAsync);

    /// <summary>As the tool printed it.</summary>
    public string Address { get; private set; } = "";

    /// <summary>Scripts' errors, dialogs, breaches of the page's policy, and requests to other sites.</summary>
    public List<string> Faults { get; } = [];

    internal LabSandbox? Sandbox { get; private set; }

    /// <summary>Writes another topology than the usual one, and gives its path.</summary>
    internal Func<ScratchFolder, string>? WriteTopology { get; init; }

    /// <summary>A window that has never seen the page, at the printed address unless given another.</summary>
    public async Task<IPage> OpenAsync(string? path = null)
    {
        Prerequisite.RequireRoot();
        Prerequisite.RequireProgram("chromium");
        Prerequisite.RequireProgram("ping");
        await started.Value;
        foreach (IBrowserContext earlier in browser!.Contexts)
        {
            await earlier.CloseAsync();
        }

        Faults.Clear();
        IBrowserContext window = await browser.NewContextAsync(new() { ReducedMotion = ReducedMotion.Reduce });
        IPage page = await window.NewPageAsync();
        page.PageError += (_, error) => Faults.Add(error);
        page.Dialog += (_, dialog) => Faults.Add($"dialog {dialog.Message}");
        page.Console += (_, message) => Note(
            message.Type == "error" && !message.Text.StartsWith("Failed to load resource", StringComparison.Ordinal),
            message.Text);
        page.Request += (_, request) => Note(new Uri(request.Url).Authority != new Uri(Address).Authority, request.Url);
        await page.GotoAsync(path is null ? Address : new Uri(new Uri(Address), path).AbsoluteUri);
        await page.WaitForSelectorAsync("html[data-state]");
        return page;
    }

    /// <summary>Runs a command of the tool that talks to the lab's controller.</summary>
    public string Weft(string arguments) => Programs.Run(
        Sandbox!.Outside.Switches,
        [
            "env", $"TMPDIR={Path.GetDirectoryName(Sandbox.LabsFolder)}", "dotnet",
            WeftProcess.Tool, .. arguments.Split(' '),
        ]);

    public async ValueTask DisposeAsync()
    {
        await (browser?.CloseAsync() ?? Task.CompletedTask);
        playwright?.Dispose();
        Sandbox?.Dispose();
    }

    private void Note(bool isFault, string text)
    {
        if (isFault)
        {
            Faults.Add(text);
        }
    }

    private async Task StartAsync()
    {
        Sandbox = new LabSandbox();
        string label = $"{{label: '{Hostile.Replace("'", "''")}'}}";
        string topology = WriteTopology?.Invoke(Sandbox.Files) ?? Sandbox.Files.Write("square.yaml", $$"""
            switches: {s1: {}, s2: {}, s3: {}, s4: {}, s5: {{label}} }
            hosts: {h1: {}, h2: {}, h3: {{label}}, h4: {} }
            links: [[h1, s1], [h2, s4], [h3, s4], [h4, s5], [s4, s5], [s1, s2], [s2, s4], [s3, s4],
                {between: [s1, s3], delay: 5 ms}]
            """);
        (int code, string output, string errors) = Sandbox.Run("up", topology, "--controller", "--detach");
        Assert.True(code == 0, errors);
        Address = Regex.Match(output + errors, @"http://\S+token=\w+").Value;

        string launcher = Sandbox.Files.Write(
            "chromium", $"#!/bin/sh\nexec nsenter --net={Sandbox.Outside.Switches.Path} chromium \"$@\"\n");
        Programs.Run(null, ["chmod", "+x", launcher]);
        playwright = await Playwright.CreateAsync();
        browser = await playwright.Chromium.LaunchAsync(new() { ExecutablePath = launcher, Args = Quiet });
        Assertions.SetDefaultExpectTimeout(20_000);
    }
}
