using System.Net;
using System.Numerics;
using CsCheck;
using Weft.Agent.Commands;
using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Tests.Commands;

public sealed class LiteralsTests
{
    [Fact]
    public void A_number_reads_the_same_in_every_base() => Gen.Long[0, long.MaxValue].Check(300, number =>
    {
        string[] forms = [$"{number}", $"+{number}", $"0x{number:x}", $"0X{number:X}", $"0b{number:b}",
            $"0o{Convert.ToString(number, 8)}"];
        Assert.All(forms, text => Assert.Equal(number, Value(text, 64)));
    });

    [Fact]
    public void An_address_reads_as_its_bytes() => Gen.Byte.Array[16].Check(300, bytes =>
    {
        Assert.Equal(bytes, BigEndian.Bytes(Value($"{new IPAddress(bytes)}", 128), 128));
        Assert.Equal(bytes[..4], BigEndian.Bytes(Value($"{new IPAddress(bytes[..4])}", 32), 32));
        Assert.Equal(bytes[..6], BigEndian.Bytes(Value(Literals.Octets(bytes[..6]), 48), 48));
    });

    [Theory]
    [InlineData("", 8)]
    [InlineData("0x", 8)]
    [InlineData("0o8", 8)]
    [InlineData("_1", 8)]
    [InlineData("1.5", 8)]
    [InlineData("256", 8)]
    [InlineData("10.0.0.1", 48)]
    [InlineData("1.2.3.4.5", 32)]
    [InlineData("1:2:3:4:5:100", 48)]
    [InlineData("fe80::1%1", 128)]
    public void Anything_else_is_refused(string text, int width) =>
        Assert.NotNull(Literals.ReadValue(text, width, out _));

    [Fact]
    public void A_port_map_reads_back_as_its_ports() => Gen.Int[0, PortMap.Size - 1].HashSet[0, 20].Check(
        200, ports => Assert.Equal(ports.Order(), PortMap.Parse(PortMap.Format(ports))));

    private static BigInteger Value(string text, int width)
    {
        Assert.Null(Literals.ReadValue(text, width, out BigInteger value));
        return value;
    }
}
