using Weft.IO;
using Weft.Runtime;
using Weft.Runtime.Externs;
using Weft.Switch.Loading;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public class ExternTests
{
    private const string Declaration = """
        extern Sample {
            Sample(bit<8> step, string label);
            bit<8> add(inout bit<4> x, in int<8> y);
            bool inspect<T>(in T data, out bit<8> size);
            void fail_on(in bit<8> x);
            void missing();
        }
        extern bit<8> twice(in bit<8> x);
        """;

    [Theory]
    [InlineData("hs.h.c = s.add(hs.h.a[7:4], (int<8>)hs.h.b);", "e5ff00", "0:15ff02")]
    [InlineData("if (s.inspect({ hs.h.a, 4w1 }, hs.h.c)) { hs.h.b = 1; }", "ab0000ee", "3:ab010dee")]
    [InlineData("hs.h.c = twice(hs.h.a);", "810000", "0:810002")]
    public void Arguments_and_results_pass_at_their_widths(string ingress, string frame, string expected) =>
        Assert.Equal(expected, Start(ingress).Send(frame));

    [Fact]
    public void An_extern_that_throws_costs_one_packet()
    {
        TestSwitch test = Start("clone(CloneType.I2E, 1); s.fail_on(hs.h.a);");
        List<string> notices = [];
        test.Device.Notice += notices.Add;

        Assert.Equal(["", "", "0:000000"], new[] { "010000", "010000", "000000" }.Select(frame => test.Send(frame)));
        Assert.Equal(2, test.Device.Drops[DropReason.ExternFailed]);
        Assert.EndsWith("label", Assert.Single(notices));
    }

    [Fact]
    public void What_nothing_implements_is_refused_with_its_place()
    {
        Assert.Matches(
            @"^test\.p4:\d+:\d+: nothing implements the method missing of extern Sample",
            Assert.Throws<InputException>(() => Start("s.missing();")).Message);
        Assert.Matches(
            @"^test\.p4:\d+:\d+: extern Sample I\.s: nothing implements it",
            Assert.Throws<InputException>(() => Start("s.missing();", new ExternCatalog())).Message);
    }

    private static TestSwitch Start(string ingress, ExternCatalog? catalog = null) => new(
        Program(ingress, locals: """Sample(3, "label") s;""", top: Declaration),
        options: new DeviceOptions
        {
            Externs = catalog ?? new ExternCatalog().Add(typeof(Sample)).Add(typeof(ExternFunctions)),
        });

    private static class ExternFunctions
    {
        public static ulong Twice(ulong x) => 2 * x;
    }

    private sealed class Sample(long step, string label) : ExternObject
    {
        public long Add(ref ulong x, long y)
        {
            x += (ulong)step;
            return step + y;
        }

        public bool Inspect(Packet packet, Bits data, out ulong size, ReadOnlySpan<byte> payload)
        {
            size = (ulong)(data.Length + payload.Length);
            packet.Forward((int)step);
            return data.Read(0, 12) == 0xAB1;
        }

        public void FailOn(ulong x)
        {
            if (x != 0)
            {
                throw new InvalidOperationException(label);
            }
        }
    }
}
