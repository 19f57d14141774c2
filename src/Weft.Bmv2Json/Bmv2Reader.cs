using Weft.Bmv2Json.Reading;
using Weft.IO;
using Weft.Model;

namespace Weft.Bmv2Json;

/// <summary>
/// Reads the JSON that p4c or Weft wrote for BMv2's simple_switch or psa_switch. The input is untrusted: the result
/// obeys every rule of the model, and invalid input throws an <see cref="InputException"/>.
/// </summary>
internal static class Bmv2Reader
{
    /// <param name="name">The name used in messages, usually the file's.</param>
    /// <param name="isNameless">Whether it came in a request, and so is named after the source that it names.</param>
    public static Pipeline Read(string name, string json, bool isNameless = false) => DeepStack.Run(() =>
    {
        using Document document = new(name, json);
        Node root = document.Root;
        CheckVersion(root);
        HeaderReader headers = new(root);
        Scope scope = new(headers, new ResourceReader(root, headers));
        ActionReader actions = new(root, scope);
        TableReader tables = new(root, scope, actions);
        ControlReader controls = new(root, scope, actions, tables);
        ChecksumReader checksums = new(root, scope);
        bool isFromP4c = root.Optional("__meta__")?.Optional("compiler") is { IsText: true, LongText: Format.P4c };
        string[] sides = headers.IsPsa ? ["ingress_", "egress_"] : [""];
        ImmutableArray<Parser> parsers = [.. sides.Select(side =>
            new ParserReader(scope) { IsFromP4c = isFromP4c }.Read(Block(root, "parsers", $"{side}parser")))];
        ImmutableArray<Deparser> deparsers =
            [.. sides.Select(side => ReadDeparser(Block(root, "deparsers", $"{side}deparser"), scope, controls))];
        (Node ingress, Node egress) = (Block(root, "pipelines", "ingress"), Block(root, "pipelines", "egress"));
        ImmutableArray<ControlBlock> blocks =
        [
            .. ChecksumControl("verify_checksum", checksums.Verify),
            new("ingress", [.. controls.Read(ingress), .. scope.PendingDigests(root)]) { Source = ingress.Source },
            new("egress", controls.Read(egress)) { Source = egress.Source },
            .. ChecksumControl("compute_checksum", checksums.Update),
        ];
        return new Pipeline
        {
            Name = isNameless && root.Optional("program") is { IsText: true, LongText: { Length: > 0 and < 4096 } own }
                && !own.Any(char.IsControl) ? own : name,
            Architecture = headers.IsPsa ? Psa.Name : Format.SimpleSwitch,
            Headers = headers.Finish(),
            Intrinsics = headers.Intrinsics,
            Errors = ReadErrors(root),
            Parsers = parsers,
            Controls = blocks,
            Deparsers = deparsers,
            Resources = [.. scope.Resources.All, .. checksums.Calculations, .. tables.All],
            FieldLists = scope.Resources.FieldLists,
        };

        ControlBlock[] ChecksumControl(string control, List<Statement> listed) =>
            !headers.IsPsa ? [new(control, [.. listed, .. controls.ReadOptional(control)])]
            : listed.Count == 0 ? []
            : throw root["checksums"].Error("a PSA program computes its checksums in its parsers and deparsers");
    });

    private static void CheckVersion(Node root)
    {
        if (root.Optional("header_types") is null)
        {
            throw root.Error("this is not a program for BMv2: it has no 'header_types'");
        }

        Node? meta = root.Optional("__meta__");
        if (meta?.Optional("version")?.Tuple(2)[0] is { } major && major.Int() != Format.MajorVersion)
        {
            throw major.Error($"this is version {major.Int()} of the format, and Weft reads {Format.MajorVersion}");
        }

        if (meta?.Extension("version") is { } extension && extension.Int() > Format.ExtensionVersion)
        {
            throw extension.Error("a newer Weft wrote this file; compile the program again");
        }
    }

    private static Node Block(Node root, string list, string name) =>
        root.List(list).Find(block => block.Name == name)
            ?? throw root.Error($"'{list}' has none named '{name}'; {Format.Targets}");

    private static Deparser ReadDeparser(Node deparser, Scope scope, ControlReader controls)
    {
        Body body = new(scope);
        deparser.List("primitives").ForEach(new PrimitiveReader(body).Read);
        body.Add([.. controls.ReadOptional(deparser.Name)]);
        ImmutableArray<Header> emitted = [.. deparser.List("order").Select(item =>
        {
            Header header = HeaderReader.OnWire(scope.Headers.Named[item], item);
            if (!header.IsMetadata)
            {
                return header;
            }

            // To BMv2 metadata is a header that is always valid.
            Header copy = scope.Headers.NewCopyOf(header, item);
            body.Copy(new HeaderRef(copy), new HeaderRef(header), item);
            return copy;
        })];
        return new Deparser(deparser.Name, body.Take(), emitted) { Source = deparser.Source };
    }

    private static ImmutableArray<(string Name, int Code)> ReadErrors(Node root)
    {
        OrderedDictionary<string, int> codes = [];
        HashSet<int> used = [];
        foreach (Node error in root.List("errors"))
        {
            List<Node> parts = error.Tuple(2);
            int code = parts[1].Int(0, int.MaxValue - 1);
            if (!codes.TryAdd(parts[0].Text, code) || !used.Add(code))
            {
                throw error.Error("another error has this name or code");
            }
        }

        // Older files and those from P4-14 lack some. BMv2 gives those the codes after the highest.
        string[] core =
        [
            "NoError", "PacketTooShort", "NoMatch", "StackOutOfBounds", "HeaderTooShort", "ParserTimeout",
            "ParserInvalidArgument",
        ];
        int next = used.DefaultIfEmpty(-1).Max();
        foreach (string name in core.Where(name => !codes.ContainsKey(name)))
        {
            codes[name] = next < int.MaxValue ? ++next : throw root["errors"].Error($"no code is left for '{name}'");
        }

        return [.. codes.Select(error => (error.Key, error.Value))];
    }
}
