using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Weft.Controller.View;
using Weft.Controller.Web.Drawing;
using Weft.Controller.Web.Views;
using Weft.IO;

namespace Weft.Controller.Web;

/// <summary>The web page: a frame with tabs round one <see cref="PageView"/>.</summary>
internal sealed class Page(NetworkController controller)
{
    /// <summary>Only the page's own files run or load, and only its one policy may turn text into markup.</summary>
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
        + "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types page";

    /// <summary>In the order of their tabs.</summary>
    private readonly PageView[] views =
    [
        new TopologyView(),
        new WhyView(),
        new SwitchesView(),
        new FirewallView(),
        new Apps.Kbr.KbrView(),
        new Apps.Amaru.AmaruView(),
        new MultipathView(),
    ];

    private Task<Chart>? charting;

    /// <summary>
    /// Stands before the token check. The page's files, and its frame without a view, say nothing of the network; and a
    /// browser needs them before its script can send the token.
    /// </summary>
    public async Task StartProbingAsync(HttpContext context, RequestDelegate next)
    {
        (HttpRequest request, HttpResponse response) = (context.Request, context.Response);
        response.Headers.ContentSecurityPolicy = Policy;
        response.Headers["Cross-Origin-Opener-Policy"] = "same-origin";
        response.Headers["Cross-Origin-Resource-Policy"] = "same-origin";
        if (HttpMethods.IsGet(request.Method) && Asset.At(request.Path) is { } asset)
        {
            await asset.SendAsync(response);
            return;
        }

        try
        {
            await next(context);
        }
        catch (Refusal refusal) when (refusal.Status is 401 or 403 && views.Any(view => view.Path == request.Path))
        {
            response.StatusCode = refusal.Status;
            await Answer(Frame("Weft", Html.None, SignIn())).ExecuteAsync(context);
        }
    }

    /// <param name="routes">Those whose handlers run on the controller's loop.</param>
    public void MapRoutes(IEndpointRouteBuilder routes)
    {
        foreach (PageView view in views)
        {
            routes.MapGet(view.Path, (HttpRequest request) => DrawAsync(view, request)).ExcludeFromDescription();
        }
    }

    private static IResult Answer(Html document) => Results.Content(document.ToString(), "text/html; charset=utf-8");

    private static Html Frame(string title, Html top, Html view) => $"""
        <!doctype html>
        <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
        <title>{title}</title><link rel="icon" href="/assets/icon.svg">
        <link rel="stylesheet" href="/assets/page.css"><link rel="stylesheet" href="/assets/picture.css">
        <script type="module" src="/assets/page.js"></script></head><body>
        <header class="top"><span class="brand"><img src="/assets/icon.svg" alt=""
        width="24" height="24">Weft</span>{top}<button
        id="live" title="Pause or resume updates" aria-live="polite" data-own>Live</button></header>
        <main tabindex="-1"><noscript>This page needs JavaScript.</noscript><div id="view">{view}</div></main>
        <div id="tip" aria-hidden="true" data-own></div><div id="notice" role="alert" data-own></div></body></html>
        """;

    private static Html SignIn() => $"""
        <form id="sign-in"><h1>This controller needs its token</h1>
        <p class="soft">Open the address that <code>weft controller</code> or <code>weft lab up --controller</code>
        printed, or paste the token here.</p>
        <label>Token<input name="token" type="password" autocomplete="off" required></label>
        <button class="primary">Open</button></form>
        """;

    private async Task<IResult> DrawAsync(PageView view, HttpRequest request)
    {
        Html body;
        try
        {
            Moves moves = new(controller.Inventory.Name, $"{request.Headers[Moves.Header]}");
            Chart chart = (await ChartAsync()).With(moves);
            body = await view.DrawAsync(new PageRequest(controller, chart, view.Path, request.Query));
        }
        catch (InputException error)
        {
            body = Parts.Sheet(Parts.Section(view.Title, Parts.Empty($"{error.Message}")));
        }

        NetworkView network = controller.Network;
        Html tabs = Html.Each(
            views.Where(each => each == view || each.HasTab(controller)),
            each => $"""<a href="{each.Path}" aria-current="{(each == view ? "page" : "false")}">{each.Title}</a>""");
        string name = controller.Inventory.Name;
        string[] census =
        [
            name, Figures.Count(network.Switches.Count, "switch", "switches"),
            Figures.Count(network.Hosts.All.Count, "host"),
        ];
        return Answer(Frame(
            Join(view.Title, name, "Weft"),
            $"""<nav aria-label="Views">{tabs}</nav><span class="census">{Join(census)}</span>""",
            $"""<div data-key="{view.Path}"><h1 class="unseen">{view.Title}</h1>{body}</div>"""));

        static string Join(params string[] parts) => string.Join(" · ", parts.Where(part => part.Length > 0));
    }

    /// <summary>All visitors wait for one layout, however many ask while it is made.</summary>
    private Task<Chart> ChartAsync() => charting = charting is { IsCompleted: false }
        ? charting
        : Chart.OfAsync(controller, charting is { IsCompletedSuccessfully: true } ? charting.Result : null);
}
