using Weft.Protocols.Amaru;

namespace Weft.Protocols.Tests.Amaru;

public class LimitTests
{
    [Fact]
    public void The_highest_number_of_a_root_reaches_the_others_whole() => Assert.Equal(
        "32767:2:2 32767:3:2",
        Thesis.Settled(Thesis.Square, each => each.Root == 1 ? each with { Root = 32_767 } : each)[4].Labels);

    [Fact]
    public void A_root_takes_no_switch_past_its_limit()
    {
        int introduced = 0;
        AmaruOptions options = new(1) { Root = 1, ControllerPort = 1 };
        RootBridge root = new(options, _ => null, () => 1, (_, _) => introduced++);

        for (uint member = 2; member < 2 + 10_001; member++)
        {
            root.FromMember(
                new TunnelPacket { Member = member, Stream = 1, Kind = PayloadKind.Moved, Route = [0, 2] }, now: 0);
        }

        Assert.Equal(10_000, introduced);
    }
}
