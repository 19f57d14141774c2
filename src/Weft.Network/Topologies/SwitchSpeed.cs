using Weft.IO;
using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>Which of its waiting frames a switch takes next.</summary>
internal enum PortOrder
{
    /// <summary>The one that came first, on whichever port.</summary>
    Arrival,

    /// <summary>One from each port in turn, by rising number, as BMv2 polls its interfaces.</summary>
    RoundRobin,
}

/// <summary>How fast a switch takes frames from its ports. The default takes no time.</summary>
internal readonly record struct SwitchSpeed(long? PacketsPerSecond, PortOrder Order)
{
    public static ImmutableArray<string> Keys { get; } = ["packet-rate", "port-order"];

    /// <summary>With those of <see cref="Keys"/> that are given.</summary>
    public SwitchSpeed With(Fields fields)
    {
        SwitchSpeed speed = new(
            fields["packet-rate"] is { } rate ? RateOf(rate) : PacketsPerSecond,
            fields["port-order"]?.OneOf("arrival", "round-robin") switch
            {
                null => Order,
                "arrival" => PortOrder.Arrival,
                _ => PortOrder.RoundRobin,
            });
        return speed.PacketsPerSecond is null && fields["packet-rate"] is null && fields["port-order"] is { } order
            ? throw order.Error("'port-order' needs a 'packet-rate', since no frame waits at a switch without one")
            : speed;
    }

    private static long? RateOf(Item item)
    {
        (double number, string unit) = Quantities.Split(item.Scalar);
        double factor = Quantities.Factor(unit.EndsWith("pps", StringComparison.Ordinal) ? unit[..^3] : unit);
        return item.Scalar == "unlimited" ? null
            : number * factor is >= 1 and <= Clock.Second and double rate ? (long)Math.Round(rate)
            : throw item.Expected("packets a second from 1 pps to 1 Gpps, such as '12 kpps', or 'unlimited'");
    }
}
