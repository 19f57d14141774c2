using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Tests.TestController;

namespace Weft.OpenFlow.Tests;

/// <summary>Errors are written as the specification numbers them, type/code.</summary>
public class ErrorTests
{
    private const string Frame = "020000000002 020000000001 9999";
    private const string ToPort2 = "0000 0010 00000002 0000 000000000000";
    private const string NoWatch = "ffffffff ffffffff 00000000";

    private readonly TestSwitch test = new("""
        add-group group_id=1,type=all
        add-meter meter=1,band=type=drop,rate=1000
        actions=2
        """);

    [Theory]
    [InlineData("1/1", 99, "")]
    [InlineData("1/1", 6, "")]
    [InlineData("1/3", 4, "00002320 00000010")]
    [InlineData("1/6", 20, "00")]
    [InlineData("1/6", 14, "0000")]
    [InlineData("1/6", 28, "00000000")]
    [InlineData("1/2", 18, "0063 0000 00000000")]
    [InlineData("1/3", 18, "ffff 0000 00000000 00002320 00000000")]
    [InlineData("1/6", 18, "0000 0000 00000000 00")]
    [InlineData("1/9", 18, "0001 0000 00000000 fe000000" + AnyFlow)]
    [InlineData("1/11", 18, "0004 0000 00000000 00000009 00000000")]
    [InlineData("1/13", 18, "0000 0001 00000000")]
    [InlineData("9/0", 18, "0005 0000 00000000 00000009 ffffffff")]
    [InlineData("9/1", 18, "0005 0000 00000000 00000001 00000008")]
    [InlineData("13/5", 18, "000c 0000 00000000 0040")]
    [InlineData("9/0", 22, "00000009 00000000")]
    [InlineData("1/8", 13, "00000005 00000001 0000 000000000000")]
    [InlineData("1/11", 13, "ffffffff ffffff01 0000 000000000000" + Frame)]
    [InlineData("1/12", 13, "ffffffff 00000001 0000 000000000000 0102")]
    [InlineData("1/6", 13, "ffffffff 00000001 0100 000000000000" + Frame)]
    [InlineData("10/0", 9, "0002 0080")]
    [InlineData("10/1", 9, "0000 fff0")]
    [InlineData("11/2", 24, "00000004 00000000 0000000000000000")]
    [InlineData("8/0", 17, "fe000000 00000000")]
    [InlineData("8/1", 17, "00000000 00000010")]
    [InlineData("7/0", 16, "00000009 00000000 0e00002a0009 0000 00000000 00000000 00000000 00000000")]
    [InlineData("7/1", 16, "00000001 00000000 0e00002a0002 0000 00000000 00000000 00000000 00000000")]
    [InlineData("7/2", 16, "00000001 00000000 0e00002a0001 0000 00000003 00000003 00000000 00000000")]
    [InlineData("7/3", 16, "00000001 00000000 0e00002a0001 0000 00000001 00000001 00000001 00000000")]
    [InlineData("6/0", 15, "0000 0000 00000001")]
    [InlineData("6/1", 15, "0000 0000 ffffff01")]
    [InlineData("6/1", 15, "0000 0200 00000002")]
    [InlineData("6/1", 15, "0000 0000 00000002 0010 0001" + NoWatch)]
    [InlineData("6/7", 15, "0000 0000 00000002 0018 0000" + NoWatch + "0016 0008 00000002")]
    [InlineData("6/8", 15, "0001 0000 00000002")]
    [InlineData("6/10", 15, "0000 0400 00000002")]
    [InlineData("6/11", 15, "0003 0000 00000002")]
    [InlineData("6/12", 15, "0000 0000 00000002 0008 0000" + NoWatch)]
    [InlineData("6/13", 15, "0000 0300 00000002 0010 0000 fffffffb ffffffff 00000000")]
    [InlineData("12/1", 29, "0000 0001 00000001")]
    [InlineData("12/2", 29, "0000 0001 00000000")]
    [InlineData("12/3", 29, "0001 0001 00000002")]
    [InlineData("12/4", 29, "0003 0001 00000002")]
    [InlineData("12/5", 29, "0000 0003 00000002")]
    [InlineData("12/6", 29, "0001 0001 00000001 0001 0010 00000000 00000000 00000000")]
    [InlineData("12/8", 29, "0000 0001 00000002 0003 0010 00000001 00000000 00000000")]
    public void A_wrong_message_is_refused(string error, byte type, string body) =>
        AssertRefused(error, Build((MessageType)type, body));

    [Theory]
    [InlineData("4/1", "80000002 0001")]
    [InlineData("4/1", "80000004 00")]
    [InlineData("4/5", "80000510 0000000000000003 0000000000000001")]
    [InlineData("4/6", "80005001 00")]
    [InlineData("4/6", "00010004 00000000")]
    [InlineData("4/7", "80000c02 2000")]
    [InlineData("4/8", "80000b04 0800 ff00")]
    [InlineData("4/9", "80001604 0a000001")]
    [InlineData("4/9", "80000a02 0800 80001401 11 80001c02 0050")]
    [InlineData("4/9", "80000c02 0000 80000e01 01")]
    [InlineData("4/10", "80000a02 0800 80000a02 0800")]
    public void A_wrong_match_is_refused(string error, string fields) => AssertRefused(error, FlowMod(fields, ""));

    [Theory]
    [InlineData("3/0", "0007 0008 00000000")]
    [InlineData("3/1", "0005 0008 00000000 0005 0008 00000000")]
    [InlineData("3/2", "0001 0008 00000000")]
    [InlineData("3/2", "0001 0008 fe000000")]
    [InlineData("3/5", "ffff 0008 00002320")]
    [InlineData("3/7", "0001 0010 01000000 0000000000000000")]
    [InlineData("3/7", "0004 0000 00000000")]
    [InlineData("12/3", "0006 0008 00000002")]
    public void A_wrong_instruction_is_refused(string error, string instructions) =>
        AssertRefused(error, FlowMod("", instructions));

    [Theory]
    [InlineData("2/0", "0001 0008 00000000")]
    [InlineData("2/1", "0000 0008 00000002")]
    [InlineData("2/1", "0018 0000 00000000")]
    [InlineData("2/2", "ffff 0008 00002320")]
    [InlineData("2/4", "0000 0010 00000000 0000 000000000000")]
    [InlineData("2/4", "0000 0010 fffffff9 0000 000000000000")]
    [InlineData("2/4", "0000 0010 ffffffff 0000 000000000000")]
    [InlineData("2/5", "0011 0008 0800 0000")]
    [InlineData("2/8", "0015 0008 00000008")]
    [InlineData("2/9", "0016 0008 00000002")]
    [InlineData("2/10", "0019 0010 80001604 0a000001 00000000")]
    [InlineData("2/10", "0013 0008 8847 0000 0018 0008 00000000")]
    [InlineData("2/13", "0019 0010 80000004 00000001 00000000")]
    [InlineData("2/14", "0019 0010 80000a04 08000000 00000000")]
    [InlineData("2/15", "0019 0010 80000c02 ffff 000000000000")]
    public void A_wrong_action_is_refused(string error, string actions) =>
        AssertRefused(
            error, FlowMod("", $"0004 {8 + Bytes(ToPort2 + actions).Length:x4} 00000000 {ToPort2} {actions}"));

    [Theory]
    [InlineData("1/0", 0, 1)]
    [InlineData("5/2", 24, 0xFE)]
    [InlineData("5/2", 24, 0xFF)]
    [InlineData("5/6", 25, 5)]
    [InlineData("5/7", 45, 0x20)]
    [InlineData("4/0", 49, 0)]
    [InlineData("4/1", 51, 3)]
    public void One_wrong_byte_of_a_flow_mod_is_refused(string error, int at, byte value)
    {
        byte[] message = FlowMod("", "");
        message[at] = value;
        AssertRefused(error, message);
    }

    [Fact]
    public void A_length_shorter_than_a_header_ends_only_that_connection()
    {
        TestController broken = new(test), other = new(test);
        Assert.Equal("1/6", broken.ErrorFor(Bytes("04 02 0004 00000009")));
        Assert.True(broken.Channel.IsClosed);
        other.Ask(MessageType.BarrierRequest);
    }

    private static byte[] FlowMod(string fields, string instructions)
    {
        int length = 4 + Bytes(fields).Length;
        return Build(
            MessageType.FlowMod,
            $"{new string('0', 32)} 00 00 0000 0000 ffff ffffffff ffffffff ffffffff 0000 0000 0001 {length:x4} {fields}"
            + $"{new string('0', 2 * (-length & 7))} {instructions}");
    }

    private void AssertRefused(string error, byte[] message)
    {
        TestController controller = new(test);
        string State() => controller.Statistics(MultipartType.Flow, AllFlows).Hex(0)
            + controller.Statistics(MultipartType.GroupDescription).Hex(0)
            + controller.Statistics(MultipartType.MeterConfig, "ffffffff 00000000").Hex(0)
            + controller.Statistics(MultipartType.PortDescription).Hex(0);
        string before = State();

        Assert.Equal(error, controller.ErrorFor(message));
        Assert.Equal(before, State());
    }
}
