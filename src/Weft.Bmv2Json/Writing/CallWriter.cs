using System.Text;
using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>Writes one call of an extern as the primitives of simple_switch or psa_switch.</summary>
internal sealed class CallWriter(Target target, StatementWriter code)
{
    private readonly List<Statement> copiesOut = [];

    public void Write(ExternCall call)
    {
        if (code.InParser && call.Target is Counter or Meter or Register or Calculation)
        {
            target.Warnings.Add(code.Source, $"cannot load a parser that uses '{call.Target}'");
        }

        if (!(target.IsPsa && WritePsaMethod(call)) && !WriteMethod(call)
            && !(call.Target is null && WriteFunction(call)))
        {
            WriteExtern(call);
        }

        code.Write(copiesOut);
    }

    private bool WritePsaMethod(ExternCall call)
    {
        bool isAware = call.Method == "execute_aware";
        if (isAware || call.Method == "extend")
        {
            target.Warnings.Add(code.Source, isAware ? "has no colour-aware meters" : "cannot load a 'Checksum'");
        }

        switch (call.Target, call.Arguments)
        {
            case (Counter or Meter, _) when !target.Pipeline.Resources.Contains(call.Target):
                // A direct one that no table has.
                return true;
            case (Counter counter, []):
                code.Primitive("no_op").Extend("counter", counter.Name);
                return true;
            case (Counter counter, [InArgument index]):
                code.Primitive("_Counter_count", Json.Typed("extern", counter.Name), Unsigned(index));
                return true;
            case (Meter meter, [OutArgument colour]):
                code.Primitive("assign", Out(colour), target.Headers.Reference(target.Resources.ColourOf(meter)))
                    .Extend("meter", meter.Name).ExtendIf(isAware, "aware", true);
                return true;
            case (Meter meter, [InArgument index, OutArgument { Target: var colour }]):
                FieldRef converted = code.Stored(Psa.FromMeterColour(colour));
                JsonObject result = target.Headers.Reference(converted.Field);
                code.Primitive("_Meter_execute", Json.Typed("extern", meter.Name), Unsigned(index), result)
                    .ExtendIf(isAware, "aware", true);
                code.Write(new Assign(colour, Psa.ToMeterColour(converted)));
                return true;
            case (Calculation crc, [OutArgument sum, DataArgument data]):
                JsonObject calculation = Json.Typed("calculation", target.Resources.Use(crc, data, code.InField));
                code.Primitive("_Checksum_update", calculation, Out(sum));
                return true;
            default:
                return false;
        }
    }

    private bool WriteMethod(ExternCall call)
    {
        switch (call.Target, call.Method, call.Arguments)
        {
            case (Counter counter, _, [InArgument index]):
                code.Primitive("count", Json.Typed("counter_array", counter.Name), Unsigned(index));
                return true;
            case (Meter meter, _, [InArgument index, OutArgument colour]):
                code.Primitive("execute_meter", Json.Typed("meter_array", meter.Name), Unsigned(index), Out(colour));
                return true;
            case (Register register, _, [OutArgument value, InArgument index]):
                code.Primitive(
                    "register_read", Out(value), Json.Typed("register_array", register.Name), Unsigned(index));
                return true;
            case (Register register, _, [InArgument index, InArgument value]):
                JsonObject array = Json.Typed("register_array", register.Name);
                code.Primitive("register_write", array, Unsigned(index), Unsigned(value));
                return true;
            case (Calculation hash, _, [OutArgument result, InArgument from, DataArgument data, InArgument max]):
                JsonObject calculation = Json.Typed("calculation", target.Resources.Use(hash, data, code.InField));
                code.Primitive(
                    "modify_field_with_hash_based_offset", Out(result), Unsigned(from), calculation, Unsigned(max));
                return true;
            case (Calculation, "update", [InArgument condition, DataArgument data, OutArgument sum]):
                code.Write(new If(condition.Value, [WholeHash(call, data, sum.Target)], []));
                return true;
            case (Calculation, "verify", [InArgument condition, DataArgument data, InArgument sum]):
                WriteVerify(call, condition.Value, data, sum.Value);
                return true;
            case (Digest digest, _, [DataArgument data]):
                code.Write(target.Resources.FieldsOf(digest).Zip(data.Items, (field, item) => new Assign(field, item)));
                code.Primitive("generate_digest", Json.Number(1, 32), Json.Number(digest.Id));
                return true;
            default:
                return false;
        }
    }

    private bool WriteFunction(ExternCall call)
    {
        switch (call.Method, call.Arguments)
        {
            case ("mark_to_drop", [OutArgument port, OutArgument group]):
                WriteDrop(port.Target, group.Target);
                return true;
            case ("random", [OutArgument result, InArgument low, InArgument high]):
                code.Primitive("modify_field_rng_uniform", Out(result), Unsigned(low), Unsigned(high));
                return true;
            case ("truncate" or "assert" or "assume", [InArgument value]):
                code.Primitive(call.Method, Unsigned(value));
                return true;
            case ("clone_ingress" or "clone_egress", [InArgument session, InArgument { Value: Constant list }]):
                code.Primitive($"{call.Method}_pkt_to_egress", Unsigned(session), FieldList(list));
                return true;
            case ("resubmit" or "recirculate", [InArgument { Value: Constant list }]):
                code.Primitive(call.Method, FieldList(list));
                return true;
            case ("log_msg", [TextArgument text, ..]):
                ImmutableArray<Expression> items = [.. call.Arguments.SelectMany(Walk.Expressions)];
                string safe = SafeFormat(text.Text, items.Length);
                code.Primitive("log_msg", Json.Typed("string", safe), Vector(items.Select(code.Expressions.Parameter)))
                    .ExtendIf(safe != text.Text, "text", text.Text);
                return true;
            default:
                return false;
        }
    }

    private void WriteExtern(ExternCall call)
    {
        List<JsonNode> parameters = [.. call.Arguments.Select(argument => argument switch
        {
            InArgument value => In(value.Value),
            OutArgument place => Out(place).Extend("direction", "out").ExtendIf(place.Target.Signed, "signed", true),
            DataArgument data => Vector(data.Items.Select(In)),
            _ => Json.Typed("string", ((TextArgument)argument).Text),
        })];
        if (call.Result is { } result)
        {
            parameters.Add(Out(new OutArgument(result)).Extend("direction", "result"));
        }

        if (call.Target is ExternInstance instance)
        {
            code.Primitive($"_{instance.TypeName}_{call.Method}", [Json.Typed("extern", instance.Name), .. parameters]);
        }
        else
        {
            target.Warnings.Add(code.Source, $"needs a module of its own for the function '{call.Method}'");
            code.Primitive(call.Method, [.. parameters]);
        }
    }

    private void WriteDrop(Expression port, Expression group)
    {
        FieldRef realPort = new(target.Pipeline.Intrinsics["egress_spec"]);
        FieldRef? realGroup = target.Pipeline.Intrinsics.TryGetValue("mcast_grp", out Field? field) ? new(field) : null;
        if (port == realPort && group == realGroup)
        {
            Header header = realPort.Field.Header;
            _ = realGroup.Field.Header == header && (realPort.Field.Name, field!.Name) == ("egress_spec", "mcast_grp")
                ? code.Primitive("mark_to_drop", Json.Typed("header", header.Name))
                : code.Primitive("drop");
            return;
        }

        // Only the switch knows its drop port, and it writes that to the real metadata alone.
        Assign[] restore =
            [.. new[] { realPort, realGroup }.OfType<FieldRef>().Select(f => new Assign(f, code.Stored(f)))];
        code.Primitive("drop");
        FieldRef dropPort = code.Stored(realPort);
        code.Write([.. restore, new Assign(port, dropPort), new Assign(group, new Constant(0, group.Width))]);
    }

    private void WriteVerify(ExternCall call, Expression condition, DataArgument data, Expression sum)
    {
        if (target.Pipeline.Intrinsics.TryGetValue("checksum_error", out Field? error))
        {
            FieldRef computed = target.Scratch.Take(sum.Width);
            Comparison differs = new(Relation.NotEqual, computed, StatementWriter.Retyped(sum, computed));
            If report = new(differs, [new Assign(new FieldRef(error), new Constant(1, error.Width))], []);
            code.Write(new If(condition, [WholeHash(call, data, computed), report], []));
        }
    }

    private static ExternCall WholeHash(ExternCall call, DataArgument data, Expression into)
    {
        int width = Math.Min(into.Width + 1, 64);
        Constant max = new(System.Numerics.BigInteger.Min(Constant.Ones(into.Width) + 1, ulong.MaxValue), width);
        return new(
            call.Target, "hash", [new OutArgument(into), new InArgument(Constant.False), data, new InArgument(max)]);
    }

    private JsonObject FieldList(Constant list) => Json.Number(target.Resources.FieldListId(list.Bits, code.Source));

    private JsonObject Unsigned(InArgument argument) =>
        code.Expressions.Parameter(new Cast(argument.Value, argument.Value.Width));

    /// <summary>An argument of an extern, with the type that BMv2's numbers lack.</summary>
    private JsonObject In(Expression value) => code.Expressions.Parameter(value)
        .Extend("direction", "in").Extend("width", value.Width).ExtendIf(value.Signed, "signed", true);

    // BMv2's primitives write only whole fields, ignore the sign, and may not write at all. So any other target is
    // copied to a temporary and back.
    private JsonObject Out(OutArgument argument)
    {
        if (argument.Target is not FieldRef { Index: null, Signed: false } field)
        {
            field = code.Stored(argument.Target);
            copiesOut.Add(new Assign(argument.Target, field));
        }

        return target.Headers.Reference(field.Field);
    }

    private static JsonObject Vector(IEnumerable<JsonObject> items) =>
        Json.Typed("parameters_vector", Json.List(items));

    // BMv2 exits unless there is one "{}" for each value, and misses a "{}" at the very start.
    private static string SafeFormat(string text, int values)
    {
        string[] pieces = text.Split("{}", values + 1);
        StringBuilder safe = new();
        for (int i = 0; i <= values; i++)
        {
            string piece = i < pieces.Length ? pieces[i].Replace('{', '(').Replace('}', ')') : "";
            bool needsGap = i < values && (piece.EndsWith('\\') || i >= pieces.Length - 1 || (i == 0 && piece == ""));
            safe.Append(piece).Append(needsGap ? " " : "").Append(i < values ? "{}" : "");
        }

        return safe.ToString();
    }
}
