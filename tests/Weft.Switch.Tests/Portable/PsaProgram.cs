using Weft.Compiler;
using Weft.IO;
using Weft.Model;

namespace Weft.Switch.Tests.Portable;

/// <summary>
/// A PSA program, given by the parts that differ from the plain one. That parses the bytes a, b and c on both sides,
/// and sends a packet to port 1.
/// </summary>
internal sealed record PsaProgram
{
    public string Top { get; init; } = "";

    public string ParserLocals { get; init; } = "";

    public string Parser { get; init; } = "p.extract(hs.h); transition accept;";

    public string Locals { get; init; } = "";

    public string Ingress { get; init; } = "";

    public string DeparserLocals { get; init; } = "";

    public string Deparser { get; init; } = "";

    public string EgressParser { get; init; } = "p.extract(hs.h); transition accept;";

    public string Egress { get; init; } = "";

    public string EgressDeparser { get; init; } = "";

    public CompileResult Result => P4Compiler.CompileText("test.p4", $$"""
        #include <psa.p4>
        #define PORT(n) (PortId_t) (PortIdUint_t) (n)
        #define PATH(path) (in_.packet_path == PSA_PacketPath_t.path)
        header h_t { bit<8> a; bit<8> b; bit<8> c; }
        header w_t { bit<16> w; }
        header v_t { varbit<32> v; }
        struct hs_t { h_t extra; h_t h; w_t w; w_t[2] ws; v_t v; }
        struct m_t { bit<8> x; }
        struct note_t { bit<8> n; w_t w; }
        {{Top}}
        parser P(packet_in p, out hs_t hs, inout m_t m, in psa_ingress_parser_input_metadata_t in_,
                 in note_t resubmitted, in note_t recirculated) {
            {{ParserLocals}}
            state start { {{Parser}} }
        }
        control I(inout hs_t hs, inout m_t m, in psa_ingress_input_metadata_t in_,
                  inout psa_ingress_output_metadata_t out_) {
            {{Locals}}
            apply { send_to_port(out_, PORT(1)); {{Ingress}} }
        }
        control D(packet_out p, out note_t cloned, out note_t resubmitted, out m_t normal, inout hs_t hs, in m_t m,
                  in psa_ingress_output_metadata_t out_) {
            {{DeparserLocals}}
            apply { {{Deparser}} p.emit(hs); }
        }
        parser EP(packet_in p, out hs_t hs, inout m_t m, in psa_egress_parser_input_metadata_t in_,
                  in m_t normal, in note_t fromIngress, in m_t fromEgress) {
            state start { {{EgressParser}} }
        }
        control E(inout hs_t hs, inout m_t m, in psa_egress_input_metadata_t in_,
                  inout psa_egress_output_metadata_t out_) {
            apply { {{Egress}} }
        }
        control ED(packet_out p, out m_t cloned, out note_t recirculated, inout hs_t hs, in m_t m,
                   in psa_egress_output_metadata_t out_, in psa_egress_deparser_input_metadata_t in_) {
            apply { {{EgressDeparser}} p.emit(hs); }
        }
        PSA_Switch(IngressPipeline(P(), I(), D()), PacketReplicationEngine(),
                   EgressPipeline(EP(), E(), ED()), BufferingQueueingEngine()) main;
        """);

    public Pipeline Compile()
    {
        CompileResult result = Result;
        return result.Pipeline ?? throw new InputException(result.Report);
    }

    public PsaSwitch Start(string commands = "", DeviceOptions? options = null) => new(Compile(), commands, options);
}
