using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Weft.Controller.Diagnosis;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Api;

/// <param name="Capacity">In bits a second, as are the rates; absent if the link has no known limit.</param>
/// <param name="Discovered">False for one that is taken from the topology, because LLDP cannot run on it.</param>
internal sealed record LinkReport(
    PortId A, PortId B, long RateFromA, long RateFromB, long? Capacity = null, bool Discovered = true)
{
    public static LinkReport Of(NetworkView network, Link link) => new(
        link.From, link.To, (long)(network.PortAt(link.From)?.RateOut ?? 0),
        (long)(network.PortAt(link.To)?.RateOut ?? 0), network.PortAt(link.From)?.Capacity,
        network.IsDiscovered(link));
}

internal sealed record HostReport(
    string Name, string Label, MacAddress Mac, string? Address = null, PortId? Place = null);

/// <param name="A">The name of a switch or host, as is <paramref name="B"/>.</param>
internal sealed record LinkChange(string A, string B, bool Up);

/// <summary>The routes that show the network.</summary>
internal static class NetworkRoutes
{
    public static void Map(RouteGroupBuilder api, NetworkController controller)
    {
        NetworkView network = controller.Network;
        api.MapGet(
            "/links", () => network.Links.Where(link => link.IsForward()).Select(link => LinkReport.Of(network, link)))
            .WithSummary("The working links between switches, with their load.");
        api.MapGet("/hosts", () => network.Hosts.All.Select(host =>
                new HostReport(host.Name, host.Label, host.Mac, host.Address?.ToString(), host.Place)))
            .WithSummary("The hosts of the topology, and those that have been seen.");
        api.MapGet("/journal", () => controller.Journal.Lines).WithSummary("The latest things that happened.");
        api.MapPut("/lab/link", async (LinkChange change) =>
        {
            Func<string, string, bool, Task> setLink = controller.Options.SetLink
                ?? throw Refusal.Conflict("only a lab's controller can cut and restore links");
            await setLink(change.A, change.B, change.Up);
            return TypedResults.NoContent();
        }).WithSummary("In a lab, cuts or restores the links between two nodes.");
        api.MapPost("/lab/why", (WhyRequest request) => controller.Probes.SendAsync(request))
            .WithSummary("In a lab, sends a probe from one host to another, and says where and why it is lost.");
    }
}
