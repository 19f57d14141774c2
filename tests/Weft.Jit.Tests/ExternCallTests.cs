using Weft.IO;
using Weft.Model;
using Weft.Runtime;
using Weft.Runtime.Stateful;
using static Weft.Jit.Tests.TestPipeline;

namespace Weft.Jit.Tests;

/// <summary>A frame is the fields a, b, signed and wide, and then a payload.</summary>
public class ExternCallTests
{
    private const string Frame = "12" + "34" + "fe" + "0102030405060708ff" + "aabb";

    private readonly FieldRef a = new(new("a", 8)), b = new(new("b", 8)), signed = new(new("signed", 8, signed: true));
    private readonly FieldRef wide = new(new("wide", 72));
    private readonly ExternInstance instance = new("spy", "Spy", []);
    private readonly Spy spy = new();
    private readonly Header header;

    public ExternCallTests() => header = new("h", "h", [a.Field, b.Field, signed.Field, wide.Field]);

    public static TheoryData<bool> Sizes => [false, true];

    [Theory]
    [MemberData(nameof(Sizes))]
    public void A_method_gets_numbers_text_packed_bits_the_packet_and_its_payload(bool large)
    {
        Argument[] arguments =
        [
            new InArgument(signed), new InArgument(signed), new InArgument(new Slice(a, 1, 1)),
            new TextArgument("text"), new DataArgument([new Slice(b, 0, 4), a]),
        ];

        Assert.Equal(Frame, Run(large, new ExternCall(instance, "take_all", [.. arguments])));
        Assert.Equal("254 -2 True text 12:412 14 AABB", spy.Seen);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void An_inout_argument_is_copied_in_and_out_and_cut_to_its_width(bool large) =>
        Assert.Equal($"1235{Frame[4..]}", Run(large, new ExternCall(instance, "add_0xf01", [new OutArgument(b)])));

    [Theory]
    [MemberData(nameof(Sizes))]
    public void A_result_is_cut_or_extended_by_its_sign(bool large) => Assert.Equal(
        "ff34fe" + "ffffffffffffffffff" + "aabb",
        Run(large, new ExternCall(instance, "minus_one", [], a), new ExternCall(instance, "minus_one", [], wide)));

    [Theory]
    [MemberData(nameof(Sizes))]
    public void A_wide_value_passes_through_a_register_whole(bool large)
    {
        Register register = new("r", 0x40, 72);
        RegisterArray cells = new(0x40, 72) { [0x34] = 5 };
        Statement[] body =
        [
            new ExternCall(register, "write", [new InArgument(a), new InArgument(wide)]),
            new ExternCall(register, "read", [new OutArgument(wide), new InArgument(b)]),
        ];

        string? frame = new TestPipeline([header], Parsing(Extract(header)), body, [header], large, _ => cells)
            .RunHex(Frame);

        Assert.Equal("1234fe" + "000000000000000005" + "aabb", frame);
        Assert.Equal("102030405060708ff", cells[0x12].ToString("x", null));
    }

    [Fact]
    public void A_call_that_nothing_implements_or_fits_is_refused_by_name()
    {
        string Refusal(ExternCall call) => Assert.Throws<InputException>(() => Run(false, call)).Message;

        Assert.StartsWith(
            "test: nothing implements the method absent of extern Spy", Refusal(new(instance, "absent", [])));
        Assert.All<Argument[]>(
            [[], [new InArgument(a)], [new OutArgument(wide)]],
            arguments => Assert.StartsWith(
                "test: the arguments of the method add_0xf01 of extern Spy do not fit",
                Refusal(new(instance, "add_0xf01", [.. arguments]))));
    }

    private string? Run(bool large, params Statement[] body) =>
        new TestPipeline([header], Parsing(Extract(header)), body, [header], large, _ => spy).RunHex(Frame);

    private sealed class Spy
    {
        private readonly ulong addend = 0xF01;
        private readonly long result = -1;

        public string Seen { get; private set; } = "";

        public void TakeAll(
            ulong unsigned, long signed, Packet packet, bool flag, string text, Bits bits,
            ReadOnlySpan<byte> payload) =>
            Seen = $"{unsigned} {signed} {flag} {text} {bits.Length}:{bits.Read(0, bits.Length):x} {packet.Length} "
                + Convert.ToHexString(payload);

        public void Add0xF01(ref ulong value) => value += addend;

        public long MinusOne() => result;
    }
}
