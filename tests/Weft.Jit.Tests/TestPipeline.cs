using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit.Tests;

/// <summary>A parser, a control and a deparser, compiled as one stage with no architecture around them.</summary>
internal sealed class TestPipeline
{
    public static readonly string[] Errors =
        ["NoError", "PacketTooShort", "NoMatch", "StackOutOfBounds", "HeaderTooShort", "ParserTimeout",
            "ParserInvalidArgument"];

    private const byte Fence = 0xA5;

    private readonly CompiledPipeline code;
    private readonly TestPacket packet;

    /// <param name="large">
    /// Pads the stage until each block gets a method of its own, and all metadata lives in memory.
    /// </param>
    /// <param name="objectOf">Gives the object of each table and extern that the body uses.</param>
    public TestPipeline(
        Header[] headers, ParserState[] states, Statement[] body, Header[] emitted, bool large = false,
        Func<Resource, object>? objectOf = null)
    {
        Pipeline pipeline = new()
        {
            Name = "test",
            Architecture = "none",
            Headers = [.. headers],
            Intrinsics = [],
            Errors = [.. Errors.Select((name, index) => (name, index))],
            Parsers = [],
            Controls = [],
            Deparsers = [],
            Resources = [],
        };
        Stage stage = new("all", [
            new ClearState(),
            .. Enumerable.Range(0, large ? 2000 : 0).Select(id => new Label(id)),
            new RunParser(new Parser("parser", [.. states]), new PacketProperty(nameof(TestPacket.Error), 32)),
            new RunControl(new ControlBlock("control", [.. body])),
            new RunDeparser(new Deparser("deparser", [], [.. emitted]))]);
        JitTarget target = new(typeof(TestPacket), [], objectOf ?? (_ => throw new NotSupportedException()));
        code = DeepStack.Run(() => PipelineCode.Compile(pipeline, [stage], target)).Bind(target.ObjectOf);
        packet = new TestPacket(code);
    }

    public Packet Packet => packet;

    public string Error => Errors[packet.Error];

    public static ParserState[] Parsing(params Statement[] body) =>
        [new("start", [.. body], [], [new Transition([], null)])];

    public static Extract Extract(Header header) => new(new HeaderRef(header));

    /// <summary>
    /// The frame that comes out, or null if a loop was cut off. Fails if a byte after the buffer was touched.
    /// </summary>
    public byte[]? Run(byte[] frame, int headroom = 0)
    {
        byte[] memory =
            [.. Enumerable.Repeat(Fence, 16), .. new byte[headroom], .. frame, .. Enumerable.Repeat(Fence, 16)];
        Span<byte> buffer = memory.AsSpan(16..^16);
        packet.Length = frame.Length;
        bool finished = code.Stages[0].Run(packet, buffer, headroom) == Stage.Finished;
        Assert.All(memory[..16].Concat(memory[^16..]), value => Assert.Equal(Fence, value));
        return finished ? packet.TakeFrame(buffer).ToArray() : null;
    }

    public string? RunHex(string frame) =>
        Run(Convert.FromHexString(frame)) is { } bytes ? Convert.ToHexStringLower(bytes) : null;

    private sealed class TestPacket(CompiledPipeline code) : Packet(code.Layout.Words, code.TotalWords)
    {
        public int Error { get; set; }

        public override void Forward(int port) => throw new NotSupportedException();

        public override void Flood() => throw new NotSupportedException();

        public override void Drop() => throw new NotSupportedException();

        public override void SendToController() => throw new NotSupportedException();
    }
}
