using Weft.Model;
using Weft.Switch;

namespace Weft.Compiler.Tests.Lowering;

/// <summary>
/// A v1model program with blanks to fill in. It parses four bytes as <c>hdr.h.a</c> to <c>hdr.h.d</c>, which the
/// macros <c>A</c> to <c>D</c> name, emits all headers, and sends packets to port 0.
/// </summary>
internal sealed record Sketch(string Apply = "")
{
    public string Top { get; init; } = "";

    public string Metadata { get; init; } = "";

    public string ParserLocals { get; init; } = "";

    /// <summary>From the rest of the start state on; the last state's closing brace is added.</summary>
    public string Parser { get; init; } = "transition accept;";

    public string Locals { get; init; } = "";

    public string Egress { get; init; } = "";

    public string Deparser { get; init; } = "pkt.emit(hdr);";

    public string Text => $$"""
        #include <core.p4>
        #include <v1model.p4>
        #define A hdr.h.a
        #define B hdr.h.b
        #define C hdr.h.c
        #define D hdr.h.d
        header h_t { bit<8> a; bit<8> b; bit<8> c; bit<8> d; }
        header byte_t { bit<8> v; }
        header pair_t { bit<8> x; bit<8> y; }
        header_union either_t { byte_t one; pair_t two; }
        struct headers { h_t h; byte_t[3] s; pair_t p; either_t u; }
        {{Top}}
        struct metadata { {{Metadata}} }
        parser P(packet_in pkt, out headers hdr, inout metadata meta, inout standard_metadata_t std) {
            {{ParserLocals}}
            state start { pkt.extract(hdr.h); {{Parser}} }
        }
        control None(inout headers hdr, inout metadata meta) { apply {} }
        control I(inout headers hdr, inout metadata meta, inout standard_metadata_t std) {
            {{Locals}}
            apply { {{Apply}} }
        }
        control E(inout headers hdr, inout metadata meta, inout standard_metadata_t std) { apply { {{Egress}} } }
        control Out(packet_out pkt, in headers hdr) { apply { {{Deparser}} } }
        V1Switch(P(), None(), I(), E(), None(), Out()) main;
        """;

    public CompileResult Compile() => P4Compiler.CompileText("sketch.p4", Text);

    public Pipeline Pipeline()
    {
        CompileResult result = Compile();
        Assert.False(result.Failed, result.Report);
        return result.RequirePipeline();
    }

    /// <summary>The errors, of which there must be some.</summary>
    public string Refusal()
    {
        CompileResult result = Compile();
        Assert.True(result.Failed, "the program was accepted");
        return result.Report;
    }

    /// <summary>What comes out for packets in hex; both are separated by spaces.</summary>
    public string Run(string packets) => Run(Pipeline(), packets);

    /// <inheritdoc cref="Run(string)"/>
    public static string Run(Pipeline pipeline, string packets)
    {
        List<string> sent = [];
        P4Device device = new() { Output = (_, frame) => sent.Add(Convert.ToHexStringLower(frame)) };
        device.Ports.Add(0, "test");
        device.Load(pipeline);
        foreach (string packet in packets.Split(' '))
        {
            device.Inject(0, Convert.FromHexString(packet));
            device.Advance(0);
        }

        return string.Join(' ', sent);
    }
}
