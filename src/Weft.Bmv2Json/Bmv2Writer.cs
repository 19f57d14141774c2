using System.Text.Json.Nodes;
using Weft.Bmv2Json.Writing;
using Weft.Model;

namespace Weft.Bmv2Json;

/// <param name="Warnings">
/// Where stock BMv2 would refuse the file or act otherwise than Weft; each a whole line that begins with its place.
/// </param>
internal sealed record Bmv2Output(string Json, ImmutableArray<string> Warnings);

/// <summary>Writes a pipeline as the JSON that BMv2's simple_switch or psa_switch runs, in p4c's layout.</summary>
internal static class Bmv2Writer
{
    private static readonly System.Runtime.CompilerServices.ConditionalWeakTable<Pipeline, Lazy<string>> Written = [];

    /// <summary>Written once, however many switches share the pipeline.</summary>
    public static string JsonOf(Pipeline pipeline) => Written.GetValue(pipeline, of => new(() => Write(of).Json)).Value;

    public static Bmv2Output Write(Pipeline pipeline) => DeepStack.Run(() =>
    {
        Warnings warnings = new(pipeline.Name);
        HeaderWriter headers = new(pipeline);
        ResourceWriter resources = new(pipeline, headers, warnings);
        Target target = new(pipeline, headers, resources, warnings);
        ActionWriter actions = new(target);
        ChecksumWriter? checksums = target.IsPsa ? null : new(target);
        ImmutableArray<JsonControl> controls = checksums?.Controls ?? PsaWriter.Begin(target);
        TableWriter tables = new(target, actions, controls);
        JsonArray parsers = Json.Numbered(pipeline.Parsers.Select(parser => new ParserWriter(target).Write(parser)));
        JsonArray pipelines = new ControlWriter(target, actions, tables).Write(controls);
        JsonArray meters = resources.Meters(tables.MeterResultOf);
        JsonArray learnLists = resources.LearnLists();

        // Everything above may add temporaries, so the headers are built last, though they come first in the file.
        JsonObject root = headers.Write();
        root["field_lists"] = resources.FieldLists;
        root["errors"] = Json.List(pipeline.Errors.Select(error => new JsonArray(error.Name, error.Code)));
        root["enums"] = Json.List(pipeline.Enums.Select(each => WriteEnum(each.Name, each.Members)));
        root["parsers"] = parsers;
        root["parse_vsets"] = resources.ValueSets();
        root["deparsers"] = Json.Numbered(pipeline.Deparsers.Select(Write));
        root["meter_arrays"] = meters;
        root["counter_arrays"] = resources.Counters();
        root["register_arrays"] = resources.Registers();
        root["calculations"] = resources.Calculations();
        root["learn_lists"] = learnLists;
        root["actions"] = actions.Written;
        root["pipelines"] = pipelines;
        root["checksums"] = checksums?.Written ?? [];
        root["force_arith"] = headers.ForcedNumbers();
        root["extern_instances"] = resources.Externs();
        root["field_aliases"] = headers.Aliases();
        root["program"] = pipeline.Name;
        root["__meta__"] = new JsonObject
        {
            ["version"] = new JsonArray(Format.MajorVersion, Format.MinorVersion),
            ["compiler"] = "weft",
        }.Extend("version", Format.ExtensionVersion);
        return new Bmv2Output(Json.Text(root), warnings.Lines);
    });

    private static JsonObject WriteEnum(string name, ImmutableArray<string> members) => new()
    {
        ["name"] = name,
        ["entries"] = Json.List(members.Index().OrderBy(member => member.Item, StringComparer.Ordinal)
            .Select(member => new JsonArray(member.Item, member.Index))),
    };

    private static JsonObject Write(Deparser deparser) => Json.Named(deparser.Name, deparser.Source, new()
    {
        ["order"] = Json.List(deparser.Emitted.Select(header => (JsonNode)header.Name)),
        ["primitives"] = new JsonArray(),
    });
}
