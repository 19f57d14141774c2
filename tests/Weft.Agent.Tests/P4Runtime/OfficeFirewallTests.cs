using System.Net;
using Google.Protobuf;
using P4.V1;
using Weft.Compiler;
using static P4.V1.SetForwardingPipelineConfigRequest.Types.Action;
using static Weft.Testing.HexText;

namespace Weft.Agent.Tests.P4Runtime;

/// <summary>The policy and the ten packets of section 5.2 of Briso-Montiano's thesis.</summary>
public sealed class OfficeFirewallTests : ControlledSwitch
{
    private const int Inside = 1, Outside = 2, Onward = 3, Icmp = 1, TcpNumber = 6, UdpNumber = 17;
    private const string Clerk = "10.0.0.5", Stranger = "198.51.100.7", Server = "160.88.82.10", Branch = "160.20.1.1";

    private readonly ForwardingPipelineConfig config = Everything.ConfigOf(ProgramFiles.Compile(
        Repository.PathOf("programs/acl_hybrid.p4"),
        new CompileOptions { IncludeFolders = [Repository.PathOf("programs/include")] }));

    [Fact]
    public async Task Ten_packets_get_their_verdicts()
    {
        await Primary.SetConfigAsync(VerifyAndCommit, config);
        await RuleAsync("l2_fwd", 1, "l2.forward", [], Onward);
        await AclAsync(1, "_drop");
        await AclAsync(2, "_nop", From("10.0.0.0", 16), Is(3, TcpNumber, 0xff), Port(Inside));
        await AclAsync(2, "_nop", From("10.0.0.0", 16), Is(3, UdpNumber, 0xff), Port(Inside));
        await AclAsync(2, "_nop", To("160.88.82.0", 24), Is(3, UdpNumber, 0xff), Is(4, 53, 0xffff));
        await AclAsync(2, "_nop", To("160.88.82.0", 24), Is(3, TcpNumber, 0xff), Is(4, 80, 0xffff));
        await AclAsync(3, "send_to_cpu", Is(3, TcpNumber, 0xff), Is(6, Syn, Syn | Ack), Port(Inside));
        await AclAsync(4, "_nop", From("10.0.0.0", 16), To("10.0.0.0", 16), Port(Inside));
        await AclAsync(4, "_nop", From("10.0.0.0", 16), To("160.20.0.0", 16), Port(Inside));
        await AclAsync(4, "_nop", From("160.20.0.0", 16), To("10.0.0.0", 16), Port(Outside));

        Assert.False(await PassesAsync(Outside, IPv4(Stranger, Clerk, TcpNumber, Tcp(999, 80, Syn))));
        Assert.False(await PassesAsync(Outside, IPv4(Stranger, Clerk, UdpNumber, Udp(999, 53))));
        Assert.True(await PassesAsync(Outside, IPv4(Stranger, Server, UdpNumber, Udp(999, 53))));
        Assert.True(await PassesAsync(Outside, IPv4(Stranger, Server, TcpNumber, Tcp(999, 80, Syn))));

        (string opening, string answer) = (
            IPv4(Clerk, Stranger, TcpNumber, Tcp(999, 80, Syn)),
            IPv4(Stranger, Clerk, TcpNumber, Tcp(80, 999, Syn | Ack)));
        Assert.False(await PassesAsync(Inside, opening));
        Assert.Equal(Frame(opening), (await Primary.NextAsync()).Packet.Payload);
        Assert.False(await PassesAsync(Outside, answer));
        await AclAsync(5, "_nop", From(Stranger, 32), To(Clerk, 32), Is(4, 999, 0xffff), Is(5, 80, 0xffff));
        Assert.True(await PassesAsync(Outside, answer));

        Assert.True(await PassesAsync(Outside, IPv4(Branch, Clerk, TcpNumber, Tcp(999, 22, Syn))));
        Assert.True(await PassesAsync(Inside, IPv4(Clerk, Branch, TcpNumber, Tcp(999, 22, Syn))));
        Assert.True(await PassesAsync(Outside, IPv4(Branch, Clerk, UdpNumber, Udp(999, 999))));
        Assert.True(await PassesAsync(Inside, IPv4(Clerk, Branch, UdpNumber, Udp(999, 999))));
        Assert.False(await PassesAsync(Outside, IPv4("10.0.9.9", Clerk, Icmp, "0800000000000000")));
        Assert.Empty(await Primary.DrainAsync());
    }

    private static byte[] Frame(string packet) => Convert.FromHexString("020000000002020000000001" + packet);

    private static ByteString Bytes(long value) => Agent.P4Runtime.Codecs.ByteStrings.Encode(value);

    private static FieldMatch Is(uint field, long value, long mask) =>
        new() { FieldId = field, Ternary = new() { Value = Bytes(value), Mask = Bytes(mask) } };

    private static FieldMatch From(string network, int length) => Within(1, network, length);

    private static FieldMatch To(string network, int length) => Within(2, network, length);

    private static FieldMatch Port(int port) => Is(7, port, 0x1ff);

    private static FieldMatch Within(uint field, string network, int length) => Is(
        field, IPAddress.Parse(network).GetAddressBytes().Aggregate(0L, (sum, next) => (sum << 8) + next),
        ~0u << (32 - length));

    private async Task<bool> PassesAsync(int port, string packet) =>
        (await Switch.ExchangeAsync(Frame(packet), port)).Any(
            sent => sent.Port == Onward && sent.Frame.SequenceEqual(Frame(packet)));

    private Task AclAsync(int priority, string action, params FieldMatch[] match) =>
        RuleAsync("acl", priority, $"firewall.{action}", match);

    private Task RuleAsync(string table, int priority, string action, FieldMatch[] match, params long[] arguments)
    {
        P4.V1.Action call = new()
        {
            ActionId = config.P4Info.Actions.Single(each => each.Preamble.Name == $"HybridIngress.{action}")
                .Preamble.Id,
            Params = { arguments.Select(value => new P4.V1.Action.Types.Param { ParamId = 1, Value = Bytes(value) }) },
        };
        TableEntry entry = new()
        {
            TableId = config.P4Info.Tables.Single(each => each.Preamble.Alias == table).Preamble.Id,
            Priority = priority,
            Match = { match },
            Action = new() { Action = call },
        };
        return Primary.WriteAsync(
            [new Update { Type = Update.Types.Type.Insert, Entity = new() { TableEntry = entry } }]);
    }
}
