using Weft.Compiler;
using Weft.Fuzz.Kernel;
using Weft.IO;
using Weft.Model;
using Weft.Switch;

namespace Weft.Bpf.Tests;

internal static class Sources
{
    public static DeviceOptions Options => new() { Externs = ProgramFiles.Externs([]), ExternsSendFrames = false };

    /// <summary>A program that parses Ethernet, IPv4 and TCP, and joins ports 1 and 2 unless told otherwise.</summary>
    /// <param name="locals">Declarations of ingress.</param>
    public static Pipeline Program(string ingress = "", string locals = "", string select = "", string states = "")
    {
        CompileResult result = P4Compiler.CompileText("test.p4", $$"""
            #include <v1model.p4>
            header eth_t { bit<48> dst; bit<48> src; bit<16> kind; }
            header shim_t { bit<48> value; bit<16> kind; }
            header ip_t {
                bit<16> start; bit<16> length; bit<16> id; bit<16> fragment; bit<8> ttl; bit<8> protocol; bit<16> sum;
                bit<32> src; bit<32> dst;
            }
            struct headers_t { eth_t eth; shim_t shim; ip_t ip; }
            struct meta_t { }
            parser P(packet_in p, out headers_t h, inout meta_t m, inout standard_metadata_t std) {
                {{states}}
                state start {
                    p.extract(h.eth);
                    transition select(h.eth.kind) { {{select}} 0x88B6: shim; 0x0800: ip; default: accept; }
                }
                state shim { p.extract(h.shim); transition accept; }
                state ip { p.extract(h.ip); transition accept; }
            }
            control I(inout headers_t h, inout meta_t m, inout standard_metadata_t std) {
                {{locals}}
                apply {
                    std.egress_spec = std.ingress_port ^ 3;
                    {{ingress}}
                }
            }
            control E(inout headers_t h, inout meta_t m, inout standard_metadata_t std) { apply { } }
            control V(inout headers_t h, inout meta_t m) { apply { } }
            control C(inout headers_t h, inout meta_t m) {
                apply {
                    update_checksum(
                        h.ip.isValid(),
                        { h.ip.start, h.ip.length, h.ip.id, h.ip.fragment, h.ip.ttl, h.ip.protocol,
                          h.ip.src, h.ip.dst },
                        h.ip.sum, HashAlgorithm.csum16);
                }
            }
            control D(packet_out p, in headers_t h) { apply { p.emit(h); } }
            V1Switch(P(), V(), I(), E(), C(), D()) main;
            """);
        return result.Pipeline ?? throw new InputException(result.Report);
    }

    public static Pipeline Shipped(string name) =>
        ProgramFiles.Load(name, new CompileOptions(), TextWriter.Null).Pipeline;

    public static TwinSwitches Twins(Pipeline pipeline, string commands = "")
    {
        Prerequisite.RequireBpf();
        TwinSwitches twins = new(pipeline, Options);
        twins.Run(commands);
        return twins;
    }
}
