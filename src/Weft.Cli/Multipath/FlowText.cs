using Weft.Cli.Controlling;
using Weft.Controller.Apps.Multipath;

namespace Weft.Cli.Multipath;

/// <summary>Prints the multipath app's answers for people.</summary>
internal static class FlowText
{
    public static void Paths(FlowReport flow)
    {
        string given = flow.Given is null ? "" : $", on the paths {PathList.Text(flow.Given)}";
        Console.WriteLine($"flow {flow.Id}, {flow.Policy.Word()}{given}");
        foreach (LegReport leg in flow.Legs())
        {
            Console.WriteLine($"{leg.From} to {leg.To}: {leg.Summary()}");
            foreach (PathReport path in leg.Paths)
            {
                Console.WriteLine($"  {path}");
            }
        }
    }

    public static void Details(FlowReport flow)
    {
        Paths(flow);
        foreach (LegReport leg in flow.Legs().Where(leg => leg.Placed > 0))
        {
            Console.WriteLine();
            Columns.Print(
                ["FROM", "TO", "WEIGHT", "RESERVED", "MEASURED", "PACKETS"],
                [
                    Row(leg.From, leg.Branches[0].Switch, null, leg.Placed, leg.Offered),
                    .. leg.Branches.Select(
                        each => Row($"{each.Switch}:{each.Port}", each.To, each.Weight, each.Reserved, each.Carried)),
                ]);
        }

        static object?[] Row(string from, string to, long? weight, long reserved, Traffic traffic) =>
            [from, to, weight, Columns.Rate(reserved), Columns.Rate(traffic.Rate), traffic.Packets];
    }

    public static void List(List<FlowReport> flows) => Columns.Print(
        ["FLOW", "FROM", "TO", "POLICY", "RATE", "PATHS", "DELIVERED"],
        flows.SelectMany(flow => flow.Legs().Select(leg => new object?[]
        {
            flow.Id, leg.From, leg.To, flow.Policy.Word(), leg.Summary(), leg.Paths.Count,
            Columns.Rate(leg.Delivered.Rate),
        })));

    public static void Links(List<LinkReport> links) => Columns.Print(
        ["FROM", "TO", "CAPACITY", "RESERVED", "MEASURED", "FREE"],
        links.Select(link => new object?[]
        {
            link.From, link.To, Limit(link.Capacity), Columns.Rate(link.Reserved), Columns.Rate(link.Measured),
            Limit(link.Free),
        }));

    public static void Settings(Settings settings) => Console.WriteLine($"""
        accounting: {settings.Accounting.Word()}
        link-rate: {Limit(settings.LinkRate > 0 ? settings.LinkRate : null)}
        """);

    private static string Limit(long? rate) => rate is { } limit ? Columns.Rate(limit) : "unlimited";
}
