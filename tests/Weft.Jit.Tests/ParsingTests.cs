using Weft.IO;
using Weft.Model;
using static Weft.Jit.Tests.TestPipeline;

namespace Weft.Jit.Tests;

public class ParsingTests
{
    [Fact]
    public void A_header_of_any_size_moves_unchanged_and_a_short_frame_is_a_parser_error()
    {
        for (int size = 1; size <= 33; size++)
        {
            (Header header, Header copy) = (Bytes("h", size), Bytes("copy", size));
            TestPipeline pipeline = new(
                [header, copy], Parsing(Extract(header)), [new CopyHeader(new(copy), new(header))], [header, copy]);
            byte[] frame = [.. Enumerable.Range(1, size + 2).Select(i => (byte)i)];

            Assert.Equal([.. frame[..size], .. frame], pipeline.Run(frame)!);
            Assert.Equal([.. frame[..size], .. frame], pipeline.Run(frame, headroom: size)!);
            Assert.Equal("NoError", pipeline.Error);
            Assert.Equal(frame[..(size - 1)], pipeline.Run(frame[..(size - 1)]));
            Assert.Equal("PacketTooShort", pipeline.Error);
        }
    }

    [Theory]
    [InlineData("00aabbcc", "aabbaabbcc", "NoError")]
    [InlineData("10aa0102bbcc", "aa0102bbaa0102bbcc", "NoError")]
    [InlineData("50aa0102030405060708090abb", "aa0102030405060708090abbaa0102030405060708090abb", "NoError")]
    [InlineData("58aa0102030405060708090a0bbb", "aa0102030405060708090a0bbb", "HeaderTooShort")]
    [InlineData("10aa0102", "aa0102", "PacketTooShort")]
    [InlineData("0caa0102bb", "aa0102bb", "ParserInvalidArgument")]
    public void A_varbit_takes_the_length_it_is_given(string frame, string expected, string error)
    {
        static Header Varying(string name) =>
            new(name, "v_t", [new("a", 8), new("v", 80, isVarbit: true), new("b", 8)]);

        (Header length, Header header, Header copy) = (Bytes("length", 1), Varying("h"), Varying("copy"));
        TestPipeline pipeline = new(
            [length, header, copy],
            Parsing(Extract(length), new Extract(new(header), new FieldRef(length.Fields[0]))),
            [new CopyHeader(new(copy), new(header))],
            [header, copy]);

        Assert.Equal(expected, pipeline.RunHex(frame));
        Assert.Equal(error, pipeline.Error);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_parser_that_never_ends_times_out_and_a_stack_fills_up(bool large)
    {
        Header[] elements = [Bytes("s[0]", 1), Bytes("s[1]", 1)];
        _ = new HeaderStack("s", [[elements[0]], [elements[1]]]);
        Transition[] again = [new([], "start")];
        TestPipeline spinning = new([], [new("start", [], [], [.. again])], [], [], large);
        TestPipeline filling = new(
            elements, [new("start", [new ExtractNext(elements[0])], [], [.. again])], [], [elements[1]], large);

        Assert.Equal("01", spinning.RunHex("01"));
        Assert.Equal("ParserTimeout", spinning.Error);
        Assert.Equal("0203", filling.RunHex("010203"));
        Assert.Equal("StackOutOfBounds", filling.Error);
    }

    [Theory]
    [InlineData("01aabb", "01aaaa")]
    [InlineData("02aabb", "02aabb")]
    [InlineData("ffaabb", "ffaabb")]
    public void An_index_out_of_range_writes_nowhere(string frame, string expected)
    {
        Header[] headers = [Bytes("index", 1), Bytes("s[0]", 1), Bytes("s[1]", 1)];
        _ = new HeaderStack("s", [[headers[1]], [headers[2]]]);
        FieldRef index = new(headers[0].Fields[0]);
        Field first = headers[1].Fields[0];
        TestPipeline pipeline = new(
            headers, Parsing([.. headers.Select(Extract)]),
            [new Assign(new FieldRef(first, index), new FieldRef(first))], headers);

        Assert.Equal(expected, pipeline.RunHex(frame));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_endless_loop_is_cut_off_and_an_exit_ends_only_its_control(bool large)
    {
        Header header = Bytes("h", 1);
        FieldRef value = new(header.Fields[0]);
        Statement[] body =
        [
            new Label(1),
            new If(new Comparison(Relation.Equal, value, new Constant(0x10, 8)), [new Exit()], []),
            new Assign(value, new Binary(BinaryOperator.Add, value, new Constant(2, 8))),
            new Jump(1),
        ];
        TestPipeline pipeline = new([header], Parsing(Extract(header)), body, [header], large);

        Assert.Null(pipeline.RunHex("01"));
        Assert.Equal("10", pipeline.RunHex("02"));
    }

    [Fact]
    public void A_header_that_is_not_whole_bytes_is_refused()
    {
        Header header = new("odd", "odd_t", [new("a", 12)]);

        InputException error =
            Assert.Throws<InputException>(() => new TestPipeline([header], Parsing(Extract(header)), [], []));

        Assert.Contains("header odd has 12 bits", error.Message);
    }

    private static Header Bytes(string name, int size) => new(name, $"bytes{size}_t", [new("value", 8 * size)]);
}
