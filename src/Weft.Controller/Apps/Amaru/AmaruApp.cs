using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Weft.Controller.Switches;
using Weft.Protos;
using Weft.Protos.Gnmi;

namespace Weft.Controller.Apps.Amaru;

/// <param name="Connected">If not, the labels are the last that the switch could tell of.</param>
internal sealed record SwitchLabels(
    string Switch, bool Connected, ImmutableArray<AmaruLabel> Labels, string? Address = null);

/// <summary>Follows the labels of in-band switches. They find their paths without a controller.</summary>
internal sealed class AmaruApp(NetworkController controller) : App(controller, "amaru")
{
    private readonly Dictionary<ManagedSwitch, AmaruTable> tables = [];
    private readonly HashSet<SwitchSession> asked = [];

    public IEnumerable<(ManagedSwitch Switch, AmaruTable Table)> Tables =>
        Network.Switches.Where(tables.ContainsKey).Select(each => (each, tables[each]));

    public override void Plan(Plan plan)
    {
        asked.IntersectWith(Network.Switches.Select(each => each.Session).OfType<SwitchSession>());
        tables.Keys.Except(Network.Switches).ToList().ForEach(removed => tables.Remove(removed));
        foreach (ManagedSwitch each in Network.Switches)
        {
            if (each.Session is { IsReady: true } session && asked.Add(session))
            {
                Controller.Run($"the labels of {each.Name}", _ => FollowAsync(each, session));
            }
        }
    }

    public override void MapRoutes(IEndpointRouteBuilder routes) => routes
        .MapGet("/api/labels", () => Tables.Select(each =>
            new SwitchLabels(each.Switch.Name, each.Switch.IsConnected, each.Table.Labels, each.Table.Address))
            .ToList())
        .WithSummary("Amaru's labels on each in-band switch, in order of arrival.");

    private async Task FollowAsync(ManagedSwitch target, SwitchSession session)
    {
        Subscription all = new() { Path = AmaruTable.Path, Mode = SubscriptionMode.OnChange };
        SubscribeRequest request = new() { Subscribe = new() { Encoding = Encoding.JsonIetf, Subscription = { all } } };
        try
        {
            await foreach (SubscribeResponse response in session.Channel.SubscribeAsync(request, session.Ended))
            {
                if (AmaruTable.From(response.Update) is { } table)
                {
                    Take(target, table);
                }
            }
        }
        catch (RpcException error) when (error.StatusCode is StatusCode.NotFound or StatusCode.Unimplemented)
        {
            tables.Remove(target);
        }
        catch (Exception error) when (error is RpcException or OperationCanceledException or ObjectDisposedException)
        {
            // The connection has ended, and the next is asked anew.
        }
    }

    private void Take(ManagedSwitch target, AmaruTable table)
    {
        if (tables.GetValueOrDefault(target)?.InUse is { } old && table.InUse is { } now && now.Label != old.Label)
        {
            Controller.Journal.Add($"{target.Name} now follows the label {now.Label}");
        }

        tables[target] = table;
    }
}
