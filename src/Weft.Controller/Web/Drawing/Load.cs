using Weft.Controller.View;

namespace Weft.Controller.Web.Drawing;

/// <summary>What a link carries in one direction, in bits a second.</summary>
/// <param name="Capacity">Null for a link without a limit.</param>
internal readonly record struct Load(double Rate, long? Capacity)
{
    /// <summary>Above what HELLO, LLDP and a ping come to.</summary>
    private const double Idle = 20e3;

    public double? Share => Rate / Capacity;

    /// <summary>From 0, idle, to 4, full. A link without a limit is never full.</summary>
    public int Level => Share switch
    {
        null => Rate switch { < Idle => 0, < 1e6 => 1, < 100e6 => 2, _ => 3 },
        >= 0.85 => 4,
        >= 0.5 => 3,
        >= 0.2 => 2,
        _ => Rate < Idle ? 0 : 1,
    };

    public static Load Out(SwitchPort? port) => new(port?.RateOut ?? 0, port?.Capacity);

    public static Load In(SwitchPort? port) => new(port?.RateIn ?? 0, port?.Capacity);

    /// <summary>In the busier direction.</summary>
    public static Load Of(SwitchPort? port) => port?.RateIn > port?.RateOut ? In(port) : Out(port);

    public Html Draw() =>
        $"""<span class="level{Level}">{Figures.Rate(Rate)}{(Share is { } share ? Parts.Bar(share) : null)}</span>""";

    public override string ToString() =>
        Figures.Rate(Rate) + (Share is { } share ? $", {Math.Min(100, 100 * share):0}%" : "");
}
