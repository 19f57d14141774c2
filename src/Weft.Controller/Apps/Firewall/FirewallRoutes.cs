using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Firewall;

/// <param name="Default">"allow" or "deny".</param>
internal sealed record DefaultChange(string Default);

/// <summary>The firewall's REST routes: Weft's own, and the two that the thesis gave ONOS.</summary>
internal static class FirewallRoutes
{
    public const string Root = "/api/firewall";

    public static void Map(IEndpointRouteBuilder routes, FirewallApp app, NetworkView network)
    {
        RouteGroupBuilder own = routes.MapGroup(Root);
        own.MapGet("", app.ReportAsync)
            .WithSummary("The rules with their hits, the switches that have them, and any problems.");
        own.MapGet("/rules", async () => (await app.ReportAsync()).Rules).WithSummary("The rules with their hits.");
        own.MapPost("/rules", async (RuleDocument rule) =>
        {
            RuleReport added = await app.AddAsync(rule);
            return TypedResults.Created($"{Root}/rules/{added.Id}", added);
        }).WithSummary("Adds a rule, or replaces the one with the same conditions and prio.");
        own.MapGet("/rules/{id}", async (string id) =>
            (await app.ReportAsync()).Rules.FirstOrDefault(each => each.Id == id)
            ?? throw Refusal.NotFound($"there is no rule '{id}'")).WithSummary("One rule with its hits.");
        own.MapDelete("/rules/{id}", (string id) => DoneAsync(app.RemoveAsync(id))).WithSummary("Removes a rule.");
        own.MapPut("/default", (DefaultChange change) => DoneAsync(app.SetDefaultAsync(change.Default)))
            .WithSummary("Sets the verdict on IP packets that no rule matches.");
        own.MapGet("/policy", () => app.Document).WithSummary("The whole policy.");
        own.MapPut("/policy", (PolicyDocument policy) => DoneAsync(app.ApplyAsync(policy)))
            .WithSummary("Replaces the whole policy, or changes nothing.");
        own.MapPut("/switches/{name}", (string name) => DoneAsync(app.DeployAsync(network.RequireSwitch(name))))
            .WithSummary("Gives a switch the program that adds the firewall to its own, and the rules.");
        own.MapDelete("/switches/{name}", (string name) => DoneAsync(app.WithdrawAsync(network.RequireSwitch(name))))
            .WithSummary("Gives it the program without the firewall again.");
        own.MapPut("/switches", ([FromQuery] string[] name) => DoneAsync(app.DeployAsync(Named(network, name))))
            .WithSummary("Deploys the firewall on all of several switches, or on none.");
        own.MapDelete("/switches", ([FromQuery] string[] name) => DoneAsync(app.WithdrawAsync(Named(network, name))))
            .WithSummary("Withdraws it from all of several switches, or from none.");
        own.MapGet("/connections", app.ConnectionsAsync).WithSummary("The connections that the allow-list has opened.");
        own.MapGet("/domains", () => app.Domains).WithSummary("The addresses that trusted DNS servers have given.");
        own.MapGet("/problems", () => app.Problems).WithSummary("Why a rule might not do what it says.");

        RouteGroupBuilder thesis = routes.MapGroup("/onos/v1/p4fw");
        thesis.MapPost("/deploy", (DeviceBody device) => DoneAsync(app.DeployAsync(device.FindIn(network))))
            .Accepts<DeviceBody>("application/json").WithSummary("Deploys the firewall on the switch in the body.");
        thesis.MapDelete("/deploy", (DeviceBody device) => DoneAsync(app.WithdrawAsync(device.FindIn(network))))
            .Accepts<DeviceBody>("application/json").WithSummary("Withdraws it from the switch in the body.");
        thesis.MapPost("/rules", app.AddAsync).WithSummary("Adds a rule, which denies unless it has an action.");
        thesis.MapDelete("/rules", ([FromBody] RuleDocument rule) => DoneAsync(app.RemoveAsync(rule)))
            .WithSummary("Removes the rule with the conditions and prio in the body.");
    }

    private static List<ManagedSwitch> Named(NetworkView network, string[] names) => names.Length > 0
        ? [.. names.Select(name => network.RequireSwitch(name))]
        : throw Refusal.Invalid("name", "this parameter is required");

    private static async Task<NoContent> DoneAsync(Task change)
    {
        await change;
        return TypedResults.NoContent();
    }
}
