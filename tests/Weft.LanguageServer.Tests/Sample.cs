namespace Weft.LanguageServer.Tests;

/// <summary>A correct program in two files.</summary>
internal static class Sample
{
    public const string Headers = """
        typedef bit<48> mac_t;
        const bit<16> IPV4 = 0x800;
        enum bit<8> Kind { plain = 1, tagged = 2 }
        error { TooOld }
        // The outermost header.
        header ethernet_t {
            mac_t dst;
            mac_t src;  // The sender.
            bit<16> etherType;
        }
        header tag_t { bit<8> id; Kind kind; }
        struct headers { ethernet_t eth; tag_t[2] tags; }
        struct metadata { bit<8> x; }
        """;

    public const string Main = """
        #include <v1model.p4>
        #include "include/headers.p4"
        #define SOURCE hdr.eth.src
        parser P(packet_in pkt, out headers hdr, inout metadata meta, inout standard_metadata_t sm) {
            value_set<bit<16>>(4) tagged;
            state start {
                pkt.extract(hdr.eth);
                transition select(hdr.eth.etherType) { IPV4: accept; tagged: tag; }
            }
            state tag { pkt.extract(hdr.tags.next); verify(true, error.TooOld); transition accept; }
        }
        control None(inout headers hdr, inout metadata meta) { apply { } }
        control I(inout headers hdr, inout metadata meta, inout standard_metadata_t sm) {
            register<bit<8>>(16) seen;
            action drop() { mark_to_drop(sm); }
            /* Sends the frame on. */
            @name("send")
            action forward(mac_t mac, bit<9> port) {
                sm.egress_spec = port;
                SOURCE = mac;
            }
            table routes {
                key = { hdr.eth.dst: exact; }
                actions = { forward; drop; }
                default_action = drop();
            }
            apply {
                bit<8> count = 0;
                switch (routes.apply().action_run) { forward: { seen.write(0, count); } }
                if (hdr.eth.isValid()) { forward(mac = hdr.eth.src, port = 1); }
                hdr.tags[0] = { id = 1, kind = Kind.plain };
            }
        }
        control E(inout headers hdr, inout metadata meta, inout standard_metadata_t sm) { apply { } }
        control D(packet_out pkt, in headers hdr) { apply { pkt.emit(hdr); } }
        V1Switch(P(), None(), I(), E(), None(), D()) main;
        """;

    /// <summary>Saves both files, and opens the main one with a piece replaced.</summary>
    /// <param name="changed">Takes the place of the first <paramref name="piece"/>.</param>
    public static Editor Open(this Editor editor, string piece, string changed)
    {
        editor.Save();
        return editor.Type("main.p4", Change(Main, piece, changed));
    }

    /// <summary>The same with nothing but a cursor mark added.</summary>
    public static Editor Open(this Editor editor, string marked) =>
        editor.Open(marked.Replace($"{Editor.CursorMark}", "", StringComparison.Ordinal), marked);

    public static void Save(this Editor editor)
    {
        editor.Folder.Write("main.p4", Main);
        editor.Folder.Write("include/headers.p4", Headers);
    }

    public static string Change(string text, string piece, string changed)
    {
        int at = text.IndexOf(piece, StringComparison.Ordinal);
        Assert.True(at >= 0, $"there is no '{piece}'");
        return text.Remove(at, piece.Length).Insert(at, changed);
    }
}
