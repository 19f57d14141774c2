using Weft.Controller.Apps.Firewall;
using Weft.IO;

namespace Weft.Fuzz.Targets;

/// <summary>A frame from which the firewall learns the addresses of a domain.</summary>
internal sealed class DnsTarget : Target
{
    private const string Macs = "020000000001020000000002";

    /// <summary>From UDP on: www.a is an alias of b.a, which has an IPv4 address.</summary>
    private const string Answer = "00351234003f0000" + "000181800001000200000000" + "0377777701610000010001"
        + "c00c000500010000003c00040162c010" + "c023000100010000001e00040a000009";

    public override IEnumerable<byte[]> Seeds => new[]
    {
        Macs + "0800" + "4500005300000000401100000a0000350a000001" + Answer,
        Macs + "86dd" + "60000000003f1140" + new string('1', 32) + new string('2', 32) + Answer,
    }.Select(Convert.FromHexString);

    protected override void Run(byte[] input)
    {
        if (DnsAnswer.Parse(input) is not { Addresses: [_, ..] } answer)
        {
            throw new InputException("the frame gives no address");
        }

        Require(answer.Domain is not null, "a damaged answer gives an address");
        Require(answer.Addresses.All(each => each.Life >= TimeSpan.Zero), "a negative lifetime");
    }
}
