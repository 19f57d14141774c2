using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>Names every field as BMv2 will know it, makes temporaries, and writes headers, stacks and unions.</summary>
internal sealed class HeaderWriter
{
    private readonly Pipeline pipeline;
    private readonly Dictionary<Field, (string Header, string Name)> places = [];
    private readonly Dictionary<Header, int> ids = [];
    private readonly JsonArray instances = [];
    private readonly JsonArray types = [];
    private readonly Dictionary<string, string> typesByShape = [];
    private readonly UniqueNames typeNames = new();
    private readonly string temporariesName;
    private readonly List<Field> temporaries = [];
    private readonly UniqueNames temporaryNames = new();

    public HeaderWriter(Pipeline pipeline)
    {
        this.pipeline = pipeline;
        UniqueNames names = new(pipeline.Headers.Select(header => header.Name));
        temporariesName = names.Take("temporaries");
        foreach (Header header in pipeline.Headers)
        {
            // A header type can have only one varbit, so each in metadata gets a header of its own.
            ILookup<bool, Field> apart = header.Fields.ToLookup(field => header.IsMetadata && field.IsVarbit);
            ids[header] = Add(header.Name, header.TypeName, [.. apart[false]], header.IsMetadata, header.IsTemporary);
            foreach (Field varbit in apart[true])
            {
                Add(names.Take(varbit.ToString()), "varbit", [varbit], isMetadata: true, varbit.IsTemporary);
            }
        }
    }

    /// <summary>Whether BMv2 reads the field with its sign. It has no signed field of one bit.</summary>
    public static bool KeepsSign(Field field) => field.Signed && field.Width > 1;

    public JsonArray PlaceOf(Field field) => new(places[field].Header, places[field].Name);

    public JsonObject Reference(Field field) => Json.Typed("field", PlaceOf(field));

    public string TypeOf(Header header) => (string)instances[ids[header]]!["header_type"]!;

    public FieldRef NewTemporary(string name, int width)
    {
        Field field = new(temporaryNames.Take(name), width);
        temporaries.Add(field);
        places[field] = (temporariesName, field.Name);
        return new FieldRef(field);
    }

    public JsonArray Aliases() => Json.List(
        from intrinsic in Format.IntrinsicsOf(pipeline.Architecture == Psa.Name)
        let field = pipeline.Intrinsics.GetValueOrDefault(intrinsic.Key)
        where field is not null && places[field] != (intrinsic.Header, intrinsic.Field)
        select new JsonArray($"{intrinsic.Header}.{intrinsic.Field}", PlaceOf(field)));

    /// <summary>
    /// The intrinsics that BMv2 must be told to keep as numbers. It does so itself for standard metadata.
    /// </summary>
    public JsonArray ForcedNumbers() =>
        Json.List(pipeline.Intrinsics.OrderBy(entry => entry.Key, StringComparer.Ordinal)
        .Where(entry => entry.Value.Header.Name != "standard_metadata").Select(entry => PlaceOf(entry.Value)));

    public JsonObject Write()
    {
        if (temporaries.Count > 0)
        {
            Add(temporariesName, temporariesName, temporaries, isMetadata: true, isTemporary: true);
        }

        JsonArray unionTypes = [];
        Dictionary<HeaderUnion, (int Id, string Type)> unions = [];
        foreach (HeaderUnion union in pipeline.Unions)
        {
            JsonArray members = Json.List(union.Members.Select(m => new JsonArray(MemberName(m), TypeOf(m))));
            unions[union] = (unions.Count, Declare(unionTypes, union.TypeName, new() { ["headers"] = members }));
        }

        ILookup<bool, HeaderStack> ofUnions = pipeline.Stacks.ToLookup(stack => stack.Elements[0][0].Union is not null);
        return new JsonObject
        {
            ["header_types"] = types,
            ["headers"] = instances,
            ["header_stacks"] = Json.Numbered(ofUnions[false].Select(stack => Json.Named(stack.Name, null, new()
            {
                ["header_type"] = TypeOf(stack.Elements[0][0]),
                ["size"] = stack.Size,
                ["header_ids"] = Json.List(stack.Elements.Select(element => (JsonNode)ids[element[0]])),
            }))),
            ["header_union_types"] = unionTypes,
            ["header_unions"] = Json.Numbered(pipeline.Unions.Select(union => Json.Named(union.Name, null, new()
            {
                ["union_type"] = unions[union].Type,
                ["header_ids"] = Json.List(union.Members.Select(member => (JsonNode)ids[member])),
                ["pi_omit"] = true,
            }))),
            ["header_union_stacks"] = Json.Numbered(ofUnions[true].Select(stack => Json.Named(stack.Name, null, new()
            {
                ["union_type"] = unions[stack.Elements[0][0].Union!].Type,
                ["size"] = stack.Size,
                ["header_union_ids"] = Json.List(stack.Elements.Select(e => (JsonNode)unions[e[0].Union!].Id)),
            }))),
        };
    }

    public static string MemberName(Header member) => member.Name[(member.Name.LastIndexOf('.') + 1)..];

    private int Add(string name, string typeName, List<Field> fields, bool isMetadata, bool isTemporary)
    {
        UniqueNames fieldNames = new();
        fields.ForEach(field => places[field] = (name, fieldNames.Take(field.Name)));
        JsonArray layout = Json.List(fields.Select(field => field.IsVarbit
            ? new JsonArray(places[field].Name, "*")
            : new JsonArray(places[field].Name, field.Width, KeepsSign(field))));
        int width = fields.Sum(field => field.IsVarbit ? 0 : field.Width);
        if (width % 8 != 0)
        {
            layout.Add((JsonNode)new JsonArray(fieldNames.Take("_padding"), Format.Padded(width) - width, false));
        }

        JsonObject type = new() { ["fields"] = layout };
        if (fields.Find(field => field.IsVarbit) is { } varbit)
        {
            // BMv2 takes 0 for no limit at all.
            type["max_length"] = Math.Max((Format.Padded(width) + varbit.Width) / 8, 1);
        }

        JsonArray generated = Json.List(fields.Where(field => field.IsTemporary).Select(f => (JsonNode)places[f].Name));
        type.ExtendIf(generated.Count > 0, "temporary_fields", generated);
        return instances.AddNumbered(Json.Named(name, null, new()
        {
            ["header_type"] = Declare(types, typeName, type),
            ["metadata"] = isMetadata,
            ["pi_omit"] = true,
        }).ExtendIf(isTemporary, "temporary", true));
    }

    /// <summary>
    /// Lists a type once. Instances of a generic type share a name but not a shape, and get new names.
    /// </summary>
    private string Declare(JsonArray list, string name, JsonObject type)
    {
        string shape = name + Json.Text(type);
        if (!typesByShape.TryGetValue(shape, out string? declared))
        {
            typesByShape[shape] = declared = typeNames.Take(name);
            list.AddNumbered(Json.Named(declared, null, type));
        }

        return declared;
    }
}
