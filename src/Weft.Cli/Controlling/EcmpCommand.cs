using System.CommandLine;
using Weft.Controller.Api;
using Weft.Controller.Apps.Ecmp;

namespace Weft.Cli.Controlling;

/// <summary><c>weft ecmp</c></summary>
internal sealed class EcmpCommand : Command
{
    private const string Routes = "/api/ecmp";

    private readonly ControllerClientFlags flags;

    public EcmpCommand()
        : base("ecmp", """
            Have the controller spread flows over all shortest paths, ahead of ARP-Path.

            Example: weft ecmp add h1 h2
            """)
    {
        flags = new ControllerClientFlags(this);
        Array.ForEach([AddRoute(), List(), Remove()], Subcommands.Add);
    }

    private static Argument<string> Host(string name) => new(name)
    {
        Description = "A host's name or address, or '*' for any.",
        DefaultValueFactory = _ => EcmpRoute.AnyHost,
    };

    private static Dictionary<string, int>? WeightsOf(string[]? given)
    {
        Dictionary<string, int> weights = [];
        foreach (string each in given ?? [])
        {
            if (each.Split('=') is not [string name, string number] || !int.TryParse(number, out int weight)
                || !weights.TryAdd(name, weight))
            {
                throw new UsageException($"--weight takes SWITCH=N, once for each switch, not '{each}'");
            }
        }

        return weights.Count > 0 ? weights : null;
    }

    private static void Warn(IEnumerable<string> problems)
    {
        foreach (string problem in problems)
        {
            Console.Error.WriteLine($"warning: {problem}");
        }
    }

    private Command AddRoute()
    {
        Argument<string> from = Host("FROM"), to = Host("TO");
        Option<bool> weighted = new("--weighted") { Description = "Share flows in proportion to the paths' rates." };
        Option<string[]> weights = new("--weight")
        {
            Description = "Give a next hop N times its share.",
            HelpName = "SWITCH=N",
        };
        Command command = new("add", """
            Spread the traffic between two hosts, both ways, and print the route's number.

            Example: weft ecmp add h1 h2 --weight s2=3
            """) { from, to, weighted, weights };
        return flags.Run(command, (parsed, client) =>
        {
            EcmpRoute route = new(parsed.GetRequiredValue(from), parsed.GetRequiredValue(to), parsed.GetValue(weighted),
                WeightsOf(parsed.GetValue(weights)));
            flags.Print(parsed, client.Send<StoredRoute>(HttpMethod.Post, Routes, route), stored =>
                Console.WriteLine(stored.Id));
            Warn(client.Get<string[]>($"{Routes}/problems"));
        });
    }

    private Command List() => flags.Run(
        new("list", "List the routes.\n\nExample: weft ecmp list"),
        (parsed, client) => flags.Print(parsed, client.Get<EcmpReport>(Routes), report =>
        {
            Columns.Print(["ROUTE", "FROM", "TO", "SHARES", "WEIGHTS"], report.Routes.Select(each => new object?[]
            {
                each.Id, each.Route.From, each.Route.To, each.Route.Weighted ? "by rate" : "equal",
                each.Route.Weights is { } weights
                    ? string.Join(' ', weights.Select(weight => $"{weight.Key}={weight.Value}"))
                    : null,
            }));
            Warn(report.Problems);
        }));

    private Command Remove()
    {
        Argument<long> id = new("ROUTE") { Description = "Its number." };
        return flags.Run(
            new("remove", "Leave a route's traffic to ARP-Path again.\n\nExample: weft ecmp remove 1") { id },
            (parsed, client) => client.Send(HttpMethod.Delete, $"{Routes}/{parsed.GetValue(id)}"));
    }
}
