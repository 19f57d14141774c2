using System.Numerics;
using System.Text.Json.Nodes;
using Weft.IO;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>Writes the resources that lie outside controls, and the lists of fields that calls refer to.</summary>
internal sealed class ResourceWriter(Pipeline pipeline, HeaderWriter headers, Warnings warnings)
{
    private readonly Dictionary<Calculation, List<(string Name, JsonArray Input)>> uses = [];
    private readonly UniqueNames calculationNames = new(pipeline.Resources.OfType<Calculation>().Select(c => c.Name));
    private readonly Dictionary<Digest, FieldRef[]> digestFields = [];
    private readonly Dictionary<int, int> fieldListIds = [];
    private readonly Dictionary<Meter, Field> colours = [];

    public JsonArray FieldLists { get; } = [];

    /// <summary>BMv2 needs every list to exist, the empty one too, and takes the id 0 for no request at all.</summary>
    public int FieldListId(BigInteger number, SourcePosition? source)
    {
        int key = number <= int.MaxValue && pipeline.FieldLists.ContainsKey((int)number) ? (int)number : -1;
        if (!fieldListIds.TryGetValue(key, out int id))
        {
            ImmutableArray<Field> fields = pipeline.FieldLists.GetValueOrDefault(key, []);
            JsonObject list = new() { ["elements"] = Json.List(fields.Select(headers.Reference)) };
            id = FieldLists.AddNumbered(Json.Named(key < 0 ? "empty" : $"field_list{key}", source, list), firstId: 1);
            fieldListIds[key] = id;
        }

        return id;
    }

    /// <summary>The temporaries that hold a digest's values until the end of ingress, when BMv2 reads them.</summary>
    public FieldRef[] FieldsOf(Digest digest) => digestFields.TryGetValue(digest, out FieldRef[]? fields)
        ? fields
        : digestFields[digest] = [.. digest.Widths.Select(width => headers.NewTemporary("digest", width))];

    /// <summary>Where BMv2 leaves the colour of a direct meter that actions call.</summary>
    public Field ColourOf(Meter meter) =>
        colours.GetValueOrDefault(meter) ?? (colours[meter] = headers.NewTemporary("colour", 2).Field);

    /// <summary>The name of a calculation over this data. In BMv2 the data is part of the calculation.</summary>
    public string Use(Calculation calculation, DataArgument data, Func<Expression, Field> inField)
    {
        JsonArray input = Json.List(data.Items.Where(item => item.Width > 0).Select(item => item is Constant constant
            ? new JsonObject
            {
                ["type"] = "hexstr",
                ["value"] = Json.Hex(constant.Bits, item.Width),
                ["bitwidth"] = item.Width,
            }
            : headers.Reference(inField(item))));
        uses.TryAdd(calculation, []);
        List<(string Name, JsonArray Input)> known = uses[calculation];
        if (known.Find(use => JsonNode.DeepEquals(use.Input, input)).Name is { } name)
        {
            return name;
        }

        known.Add((known.Count == 0 ? calculation.Name : calculationNames.Take(calculation.Name), input));
        return known[^1].Name;
    }

    public void CheckAlgorithm(string algorithm, SourcePosition? source)
    {
        if (algorithm == "random")
        {
            warnings.Add(source, "cannot load the hash algorithm 'random'");
        }
    }

    public JsonArray Calculations() => Json.Numbered(All<Calculation>().SelectMany(calculation =>
    {
        CheckAlgorithm(calculation.Algorithm, calculation.Source);
        return uses.GetValueOrDefault(calculation, [(calculation.Name, [])]).Select(use =>
        {
            if (calculation.WithPayload)
            {
                use.Input.Add((JsonNode)Json.Typed("payload", null));
            }

            JsonObject members = new() { ["algo"] = calculation.Algorithm, ["input"] = use.Input };
            return Json.Named(use.Name, calculation.Source, members)
                .ExtendIf(use.Name != calculation.Name, "same_as", calculation.Name);
        });
    }));

    public JsonArray LearnLists() => Json.List(All<Digest>().Select(digest =>
    {
        JsonArray elements = Json.List(FieldsOf(digest).Select(field => headers.Reference(field.Field)));
        JsonObject list = Json.Named(digest.Name, digest.Source, new() { ["elements"] = elements });
        list["id"] = digest.Id;
        return list.Extend("at_once", true);
    }));

    public JsonArray ValueSets() => Each<ValueSet>(set => new JsonObject
    {
        ["compressed_bitwidth"] = set.Widths.Sum(),
        ["max_size"] = set.Size,
    }.ExtendIf(set.Widths.Length != 1, "widths", Json.List(set.Widths.Select(width => (JsonNode)width))));

    public JsonArray Registers() => Each<Register>(register =>
        new JsonObject { ["size"] = Size(register, register.Size), ["bitwidth"] = register.Width }
            .ExtendIf(register.Widths.Length > 1, "widths", Json.List(register.Widths.Select(each => (JsonNode)each)))
            .ExtendIf(!register.Initial.IsZero, "initial", Json.Hex(register.Initial, register.Width)));

    public JsonArray Counters() => Each<Counter>(counter => counter.Size is { } size
        ? new() { ["size"] = Size(counter, size), ["is_direct"] = false }
        : new JsonObject
        {
            ["is_direct"] = true,
            ["binding"] = pipeline.Tables.FirstOrDefault(t => t.Counter == counter)?.Name,
        }.ExtendIf(counter.IsCalled, "called", true));

    public JsonArray Meters(Func<Table?, Field> resultOf) => Each<Meter>(meter =>
    {
        Table? table = meter.Size is null ? pipeline.Tables.FirstOrDefault(table => table.Meter == meter) : null;
        JsonObject json = new()
        {
            ["is_direct"] = meter.Size is null,
            ["size"] = Size(meter, meter.Size ?? table?.Size ?? 0),
            ["rate_count"] = 2,
            ["type"] = meter.CountsBytes ? "bytes" : "packets",
        };
        if (meter.Size is null)
        {
            json["binding"] = table?.Name;
            json["result_target"] = headers.PlaceOf(meter.IsCalled ? ColourOf(meter) : resultOf(table));
        }

        return json.ExtendIf(meter.IsCalled, "called", true);
    });

    public JsonArray Externs() => Json.Numbered(pipeline.Resources.SelectMany(resource => (resource switch
    {
        ExternInstance instance => [Describe(instance)],
        _ => pipeline.Architecture == Psa.Name ? PsaWriter.AsExtern(resource) : [],
    }).Select(members => Json.Named(resource.Name, resource.Source, members))));

    public long Size(Resource resource, long size)
    {
        if (size > (resource is Table or ActionProfile ? int.MaxValue : uint.MaxValue))
        {
            warnings.Add(resource.Source, $"cannot load '{resource}' with a size of {size}");
        }

        return size;
    }

    private static JsonObject Attribute(ExternInstance instance, (string Name, Argument Value) argument)
    {
        JsonObject json = argument.Value switch
        {
            InArgument { Value: Constant number } => Json.Number(number.Value, number.Width)
                .Extend("width", number.Width).ExtendIf(number.Signed, "signed", true),
            TextArgument text => Json.Typed("string", text.Text),
            _ => throw new InputException(
                $"{instance.Source}: BMv2's JSON cannot hold the argument '{argument.Name}' of '{instance}'; "
                + "an extern's constructor may take only numbers and strings there"),
        };
        json.Insert(0, "name", argument.Name);
        return json;
    }

    private JsonObject Describe(ExternInstance instance)
    {
        warnings.Add(instance.Source, $"needs a module of its own for the extern '{instance.TypeName}'");
        return new()
        {
            ["type"] = instance.TypeName,
            ["attribute_values"] = Json.List(instance.Arguments.Select(each => Attribute(instance, each))),
        };
    }

    /// <summary>psa_switch has its indexed meters only as externs.</summary>
    private IEnumerable<T> All<T>() => pipeline.Resources
        .Where(resource => pipeline.Architecture != Psa.Name || resource is not Meter { Size: not null }).OfType<T>();

    private JsonArray Each<T>(Func<T, JsonObject> members)
        where T : Resource =>
        Json.Numbered(All<T>().Select(resource => Json.Named(resource.Name, resource.Source, members(resource))));
}
