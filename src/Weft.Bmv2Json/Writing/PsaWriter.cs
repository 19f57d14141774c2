using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>What a file for psa_switch has in another form than one for simple_switch.</summary>
internal static class PsaWriter
{
    /// <summary>
    /// Writes the carried metadata, and gives the pipelines. A deparser's statements run after those of its control
    /// for every packet, so they join that pipeline, where BMv2 allows branches and tables.
    /// </summary>
    public static ImmutableArray<JsonControl> Begin(Target target)
    {
        Pipeline pipeline = target.Pipeline;
        WriteCarried(target);
        foreach (Register register in pipeline.Resources.OfType<Register>().Where(each => !each.Initial.IsZero))
        {
            target.Warnings.Add(register.Source, $"shows a controller each cell of '{register}' XOR its initial value");
        }

        foreach (Table table in pipeline.Tables.Where(CountsOnlySomeActions))
        {
            target.Warnings.Add(table.Source, $"counts each hit of '{table}', whether or not its action does");
        }

        (List<JsonControl> controls, List<JsonControl> separate) = ([], []);
        foreach ((ControlBlock control, Deparser deparser) in pipeline.Controls.Zip(pipeline.Deparsers))
        {
            bool merges = deparser.Body.IsEmpty || !Walk.Statements(control.Body).OfType<Apply>()
                .SelectMany(apply => apply.Table.Actions).SelectMany(action => Walk.Statements(action.Body))
                .Any(statement => statement is Exit);
            controls.Add(new JsonControl(control.Name, merges ? [control.Body, deparser.Body] : [control.Body]));
            if (!merges)
            {
                target.Warnings.Add(deparser.Source, $"does not run the statements of the {deparser.Name} block");
                separate.Add(new JsonControl(deparser.Name, [deparser.Body]));
            }
        }

        return [.. controls, .. separate];
    }

    /// <summary>The members of the extern instance that psa_switch needs for a resource, if it needs one.</summary>
    public static JsonObject[] AsExtern(Resource resource)
    {
        const int PacketsAndBytes = 2;
        return resource switch
        {
            Counter { Size: { } size } =>
                [Instance("Counter", ("n_counters", Json.Number(size, 32)), ("type", Json.Number(PacketsAndBytes)))],
            Meter { Size: { } size } meter =>
            [
                Instance(
                    "Meter",
                    ("is_direct", Json.Typed("hexstr", 0)),
                    ("n_meters", Json.Number(size, 32)),
                    ("rate_count", Json.Typed("hexstr", 2)),
                    ("type", Json.Typed("string", meter.CountsBytes ? "bytes" : "packets"))),
            ],
            _ => [],
        };
    }

    private static JsonObject Instance(string type, params (string Name, JsonObject Value)[] attributes)
    {
        Array.ForEach(attributes, attribute => attribute.Value.Insert(0, "name", attribute.Name));
        return new() { ["type"] = type, ["attribute_values"] = Json.List(attributes.Select(each => each.Value)) };
    }

    private static bool CountsOnlySomeActions(Table table) => table.Counter is { IsCalled: true } counter
        && table.Actions.Any(action => action != table.DefaultAction?.Action
            && !action.Body.Any(statement => statement is ExternCall call && call.Target == counter));

    /// <summary>The field lists get the numbers of <see cref="Psa.Carried"/> as their ids.</summary>
    private static void WriteCarried(Target target)
    {
        foreach (Psa.Carried way in Enum.GetValues<Psa.Carried>().TakeWhile(
            way => target.Pipeline.FieldLists.ContainsKey((int)way)))
        {
            target.Resources.FieldListId((int)way, null);
            if (target.Pipeline.FieldLists[(int)way]
                .FirstOrDefault(field => way != Psa.Carried.Normal || !field.Header.IsMetadata) is { } lost)
            {
                target.Warnings.Add(null, $"does not carry '{lost}' from a deparser to the next parser");
            }
        }
    }
}
