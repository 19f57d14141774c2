using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Weft.Controller.Apps.Multipath;

/// <summary>A refusal as any other, with the rates that would be granted.</summary>
internal sealed record NoRoomError(string Error, string Field, Offer Fits);

/// <summary>The app's part of the REST API.</summary>
internal static class MultipathRoutes
{
    public const string Flows = "/api/multipath/flows", Links = "/api/multipath/links";
    public const string Settings = "/api/multipath/settings";

    private const string Rates = "A rate is a number of bits a second, or text such as '15 Mb/s'.";

    private const string Paths =
        "Paths are a list of {via, weight}, or text such as 's2=30; s3,s4=70'. In their place, "
        + "weights are a list with a number for each port of the source's switch, or text such as '0,30,30,40'.";

    public static void Map(IEndpointRouteBuilder routes, MultipathApp app)
    {
        const string OneFlow = Flows + "/{id:long}";
        routes.MapGet(Flows, async () =>
        {
            await app.ReadTrafficAsync(app.Flows);
            return app.Flows.Select(app.Reports.Of).ToList();
        }).WithSummary("The flows, with their paths, weights and traffic.");
        routes.MapGet(OneFlow, async (long id) =>
        {
            await app.ReadTrafficAsync(app.Require(id));
            return app.Reports.Of(app.Require(id));
        }).WithSummary("One flow.");
        routes.MapPost(Flows, (FlowRequest request) =>
                AnswerAsync(app.AddAsync(request), flow => Results.Created($"{Flows}/{flow.Id}", app.Reports.Of(flow))))
            .WithSummary("Reserves a rate between two hosts, or refuses with the rate that would fit.")
            .WithDescription($"{Rates} Without rateBack, the way back has the same rate; with 0 there is none. "
                + Paths)
            .Produces<FlowReport>(StatusCodes.Status201Created).Produces<NoRoomError>(StatusCodes.Status409Conflict);
        routes.MapPatch(OneFlow, (long id, FlowChange change) =>
                AnswerAsync(app.ChangeAsync(id, change), flow => Results.Ok(app.Reports.Of(flow))))
            .WithSummary("Changes a flow's rates, policy or paths, or refuses and leaves it as it is.")
            .WithDescription($"{Rates} {Paths} With the paths 'auto', the controller chooses again.")
            .Produces<FlowReport>().Produces<NoRoomError>(StatusCodes.Status409Conflict);
        routes.MapDelete(OneFlow, async (long id) =>
        {
            await app.ReleaseAsync(id);
            return TypedResults.NoContent();
        }).WithSummary("Releases a flow.");
        routes.MapGet(Links, () => app.Reports.Links(app.Flows))
            .WithSummary("What is reserved, used and free in each direction of each link.");
        routes.MapGet(Settings, () => app.Settings).WithSummary("How free capacity is computed.");
        routes.MapPatch(Settings, (SettingsChange change) => app.ConfigureAsync(change))
            .WithSummary("Changes how free capacity is computed.").WithDescription(Rates);
    }

    private static async Task<IResult> AnswerAsync(Task<Flow> granting, Func<Flow, IResult> answer)
    {
        try
        {
            return answer(await granting);
        }
        catch (NoRoomException refusal)
        {
            return Results.Conflict(new NoRoomError(refusal.Message, refusal.Field, refusal.Fits));
        }
    }
}
