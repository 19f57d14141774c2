using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Weft.Compiler;
using Weft.Model;
using Weft.Ports;
using Weft.Runtime.Matching;
using Weft.Switch;
using Weft.Switch.Tables;

namespace Weft.Bench.Tables;

/// <summary>
/// A switch whose program does little but look up a workload's table, and write the next hop that it finds.
/// </summary>
internal sealed class TableSwitch
{
    private const int EthernetBytes = 14;
    private const int FrameBytes = 60;

    private readonly P4Device device = new();
    private readonly byte[] frames = new byte[PortDriver.BatchFrames * FrameBytes];

    public TableSwitch(TableWorkload workload, List<FieldMatch[]> entries)
    {
        device.Ports.Add(1, "out");
        string source = SourceFor(new KeyLayout(workload.Keys));
        device.Load(P4Compiler.CompileText($"{workload.Name}.p4", source).RequirePipeline());
        TableState table = device.State.Tables.Single(each => !each.Table.IsHidden);
        TableAction forward = table.Table.Actions.Single(action => action.Parameters.Length > 0);
        foreach ((int index, FieldMatch[] match) in entries.Index())
        {
            int priority = table.Table.HasPriorities ? entries.Count - index : 0;
            table.Add(match, priority, new EntryAction.Direct(new ActionCall(forward, [index, 1])));
        }
    }

    public long Forwarded => device.Ports[1]!.FramesOut;

    /// <summary>
    /// Sends a batch as a port does. Each frame carries the words of a key after its Ethernet header.
    /// </summary>
    public void Send(ReadOnlySpan<ulong> keys)
    {
        int words = keys.Length / PortDriver.BatchFrames;
        bool previews = device.WantsPreview;
        for (int i = 0; i < PortDriver.BatchFrames; i++)
        {
            Span<ulong> carried = MemoryMarshal.Cast<byte, ulong>(Frame(i)[EthernetBytes..]);
            for (int word = 0; word < words; word++)
            {
                carried[word] = BinaryPrimitives.ReverseEndianness(keys[(i * words) + word]);
            }
        }

        for (int i = 0; previews && i < PortDriver.BatchFrames; i++)
        {
            device.Preview(0, Frame(i));
        }

        device.Prefetch();
        for (int i = 0; i < PortDriver.BatchFrames; i++)
        {
            device.Receive(0, Frame(i), 0, now: 1);
        }
    }

    private Span<byte> Frame(int index) => frames.AsSpan(index * FrameBytes, FrameBytes);

    private static string SourceFor(KeyLayout layout)
    {
        int bits = layout.Words * 64;
        IEnumerable<string> keys = layout.Keys.Select((key, index) =>
            $"hdr.frame.words[{bits - layout.OffsetOf(index) - 1}:{bits - layout.OffsetOf(index) - key.Width}]: "
            + $"{key.Kind.ToString().ToLowerInvariant()} @name(\"key{index}\");");
        return $$"""
            #include <v1model.p4>
            header frame_t { bit<48> destination; bit<48> source; bit<16> ether_type; bit<{{bits}}> words; }
            struct headers_t { frame_t frame; }
            struct meta_t { }
            parser P(packet_in packet, out headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
                state start { packet.extract(hdr.frame); transition accept; }
            }
            control In(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
                action forward(bit<48> next_hop, bit<9> port) {
                    hdr.frame.destination = next_hop;
                    std.egress_spec = port;
                }
                table t { key = { {{string.Join(' ', keys)}} } actions = { forward; } size = 1 << 24; }
                apply { t.apply(); }
            }
            control Out(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) { apply { } }
            control Sums(inout headers_t hdr, inout meta_t meta) { apply { } }
            control D(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }
            V1Switch(P(), Sums(), In(), Out(), Sums(), D()) main;
            """;
    }
}
