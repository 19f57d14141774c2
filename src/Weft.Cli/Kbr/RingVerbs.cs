using System.CommandLine;
using Weft.Cli.Controlling;
using Weft.Controller.Api;
using Weft.Controller.Apps.Kbr;

namespace Weft.Cli.Kbr;

/// <summary>The verbs of <c>weft kbr</c> that ask the controller.</summary>
internal static class RingVerbs
{
    public static Command Ring()
    {
        Argument<string?> name = new("SWITCH")
        {
            Description = "List this switch's ranges.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Command command = new("ring", """
            List the switches on the ring, with their keys, fingers and entries.

            Example: weft kbr ring s1
            """) { name };
        ControllerClientFlags flags = new(command);
        return flags.Run(command, (parsed, client) =>
        {
            if (parsed.GetValue(name) is { } one)
            {
                flags.Print(
                    parsed, client.Get<RangeReport[]>($"{KbrRoutes.Root}/ring/{ApiClient.Segment(one)}"),
                    ranges => Columns.Print(["FIRST", "LAST", "TO", "THROUGH"], ranges.Select(Row)));
            }
            else
            {
                flags.Print(parsed, client.Get<RingMember[]>($"{KbrRoutes.Root}/ring"), ring => Columns.Print(
                    ["KEY", "SWITCH", "SHARE", "MATCHING", "KEY_ROUTING", "MPLS_FORWARD", "FINGERS"],
                    ring.Select(Row)));
            }
        });
    }

    public static Command Names()
    {
        Command command = new("names", "List the end-points.\n\nExample: weft kbr names");
        ControllerClientFlags flags = new(command);
        return flags.Run(command, (parsed, client) => flags.Print(
            parsed, client.Get<EndPointReport[]>(KbrRoutes.EndPoints),
            all => Columns.Print(["NAME", "KEY", "PORT", "MAC", "HASH", "RESOLVER"], all.Select(Row))));
    }

    public static Command Remove()
    {
        Argument<string> name = new("NAME") { Description = "An end-point's name." };
        Command command =
            new("remove", "Free a name whose host cannot leave by itself.\n\nExample: weft kbr remove bob") { name };
        return new ControllerClientFlags(command).Run(command, (parsed, client) =>
            client.Send(HttpMethod.Delete, KbrRoutes.PathOf(parsed.GetRequiredValue(name))));
    }

    public static Command Route()
    {
        Argument<string> from = new("FROM") { Description = "A switch or a host." };
        Argument<string> to = new("NAME") { Description = "An end-point's name." };
        Option<bool> isKey = new("--key") { Description = "NAME is a key, such as 5000:ffff." };
        Command command = new("route", """
            Show the steps that a packet takes around the ring.

            Example: weft kbr route h1 bob
            """) { from, to, isKey };
        ControllerClientFlags flags = new(command);
        return flags.Run(command, (parsed, client) => flags.Print(
            parsed,
            client.Get<RouteReport>(
                $"{KbrRoutes.Root}/route?from={Uri.EscapeDataString(parsed.GetRequiredValue(from))}"
                + $"&{(parsed.GetValue(isKey) ? "key" : "name")}={Uri.EscapeDataString(parsed.GetRequiredValue(to))}"),
            route =>
            {
                Columns.Print(["AT", "KEY", "TO", "THROUGH"], route.Steps.Select(Row));
                Console.WriteLine(route.Outcome());
            }));
    }

    private static object?[] Row(RingMember member) =>
    [
        member.Key, member.Name, $"{member.Share:0.0%}", member.Translated ? "lpm" : "range", member.KeyEntries,
        member.TunnelEntries, Words(member.Fingers),
    ];

    private static object?[] Row(RangeReport range) =>
        [range.First, range.Last, range.Path.LastOrDefault("itself"), Words(range.Path.SkipLast(1))];

    private static object?[] Row(RouteStep step) => [step.From, step.Key, step.Path[^1], Words(step.Path.SkipLast(1))];

    private static object?[] Row(EndPointReport endPoint) =>
        [endPoint.Name, endPoint.Key, endPoint.Place, endPoint.Mac, endPoint.NameKey, endPoint.Resolver];

    private static string? Words(IEnumerable<string> names) => names.Any() ? string.Join(' ', names) : null;
}
