using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Weft.Controller.Apps.Kbr;

/// <param name="Host">The name or address of a host that the controller knows.</param>
internal sealed record JoinRequest(string Name, string Host);

/// <summary>The REST routes of key-based routing. A name may hold any sign, and so is never part of a path.</summary>
internal static class KbrRoutes
{
    public const string Root = "/api/kbr", EndPoints = Root + "/end-points";

    public static string PathOf(string endPoint) => $"{EndPoints}?name={Uri.EscapeDataString(endPoint)}";

    public static void Map(IEndpointRouteBuilder routes, KbrApp app)
    {
        RouteGroupBuilder kbr = routes.MapGroup(Root);
        kbr.MapGet("/ring", () => RingMember.All(app.Keyed))
            .WithSummary("The switches that route by key, with their keys, fingers and entries.");
        kbr.MapGet("/ring/{name}", (string name) => RangeReport.All(app.Keyed, app.NumberOf(name, field: null)))
            .WithSummary("A switch's ranges of keys, and where it sends each.");
        kbr.MapGet("/end-points", () => app.EndPoints).WithSummary("The names that have joined.");
        kbr.MapPost("/end-points", async (JoinRequest request) =>
        {
            Registration joined = await app.JoinAsync(request);
            return EndPointReport.Of(app.Keyed, joined);
        }).WithSummary("Gives a host a name, as its own join packet would.");
        kbr.MapDelete("/end-points", async (string? name) =>
        {
            await app.LeaveAsync(Required(name, "name"));
            return TypedResults.NoContent();
        }).WithSummary("Frees a name, whichever host has it.");
        kbr.MapGet("/route", (string? from, string? name, string? key) => app.Route(Required(from, "from"), name, key))
            .WithSummary("The way from a switch or host to a name, or to a key such as 5000:ffff.");
        kbr.MapGet("/settings", () => app.Settings).WithSummary("Whether ranges are merged.");
        kbr.MapPut("/settings", async (KbrSettings settings) =>
        {
            await app.ConfigureAsync(settings);
            return app.Settings;
        }).WithSummary("Merges neighbouring ranges with the same action, or gives each finger its entry.");
    }

    private static string Required(string? value, string parameter) =>
        value ?? throw Refusal.Invalid(parameter, "this parameter is required");
}
