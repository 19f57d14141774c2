using System.Text;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering.V1Model;

/// <summary>Lowers v1model's extern functions to the calls that <see cref="ExternCall"/> lists.</summary>
internal sealed class V1ModelFunctions(
    Lowerer lowerer, ImmutableDictionary<string, Field> intrinsics, FieldLists lists, Calculations calculations)
{
    private readonly Dictionary<object, Digest> digests = [];
    private readonly UniqueNames digestNames = new();
    private int unnamedDigests;

    public bool Call(ExternUse call)
    {
        switch (call.Target?.Type.Symbol.Name, call.Name, call.Arity)
        {
            case ("packet_in", "length", 0):
                call.Result = new Scalar(Fold.Cast(Intrinsic("packet_length"), 32));
                break;
            case ("Checksum16", "get", 1):
                FieldRef sum = lowerer.Storage.Temporary(16);
                (InArgument low, InArgument range) = (new(Fold.Word(0)), new(Fold.Word(1 << 16)));
                lowerer.Code.Emit(new ExternCall(
                    calculations.Add("csum16", call.Span), "hash", [new OutArgument(sum), low, call.Data(0), range]));
                call.Result = new Scalar(sum);
                break;
            case (not null, _, _):
                return false;
            case (_, "mark_to_drop", 0 or 1):
                call.Emit(null, "mark_to_drop", DropField(call, "egress_spec"), DropField(call, "mcast_grp"));
                break;
            case (_, "random", 3):
                call.Emit(null, "random", call.Out(0), call.In(1), call.In(2));
                break;
            case (_, "truncate" or "assert" or "assume", 1):
                call.Emit(null, call.Name, call.In(0));
                break;
            case (_, "hash", 5):
                Calculation hash = calculations.Add(call.Member(1), call.Span);
                call.Emit(hash, "hash", call.Out(0), call.In(2), call.Data(3), call.In(4));
                break;
            case (_, "verify_checksum" or "verify_checksum_with_payload", 4):
            case (_, "update_checksum" or "update_checksum_with_payload", 4):
                Checksum(call);
                break;
            case (_, "digest", 2):
                call.Emit(DigestOf(call), "send", call.Message(1));
                break;
            case (_, "log_msg", 1):
                call.Emit(null, "log_msg", new TextArgument(call.Text(0)), new DataArgument([]));
                break;
            case (_, "log_msg", 2):
                call.Emit(null, "log_msg", new TextArgument(LogFormat(call)), call.Data(1, needsWidths: false));
                break;
            case (_, "clone", 2) or (_, "clone3" or "clone_preserving_field_list", 3):
                string stage = call.Member(0) == "I2E" ? "ingress" : "egress";
                RequireStage(call, stage, $"a clone of type {call.Member(0)}");
                call.Emit(null, $"clone_{stage}", call.In(1), lists.Of(call, 2));
                break;
            case (_, "resubmit" or "resubmit_preserving_field_list", 1):
                RequireStage(call, "ingress", "a resubmission");
                call.Emit(null, "resubmit", lists.Of(call, 0));
                break;
            case (_, "recirculate" or "recirculate_preserving_field_list", 1):
                Recirculate(call);
                break;
            default:
                return false;
        }

        return true;
    }

    /// <summary>
    /// The message with each "{}" that stands for a struct widened to one for each field, as p4c does it.
    /// </summary>
    private static string LogFormat(ExternUse call)
    {
        string[] pieces = call.Text(0).Split("{}");
        ImmutableArray<Value> items = call[1].Value is Composite list ? list.Items : [call[1].Value];
        if (items.Length != pieces.Length - 1)
        {
            return call.Text(0);
        }

        StringBuilder format = new(pieces[0]);
        foreach ((Value item, string piece) in items.Zip(pieces.Skip(1)))
        {
            format.Append(Placeholders(item)).Append(piece);
        }

        return format.ToString();

        static string Placeholders(Value value) => value is Composite whole
            ? $"({string.Join(',', whole.Items.Select((item, i) => Label(whole.Type, i) + Placeholders(item)))})"
            : "{}";

        static string Label(P4Type whole, int index) => whole is StructType type ? $"{type.Fields[index]}:" : "";
    }

    private FieldRef Intrinsic(string name) => intrinsics.TryGetValue(name, out Field? field)
        ? new FieldRef(field)
        : throw lowerer.Error($"this needs 'standard_metadata_t' to have the field '{name}'");

    private OutArgument DropField(ExternUse call, string name)
    {
        if (call.Arity == 1 && call[0] is { Place: Composite { Type: StructType type } metadata } operand
            && type.Fields.FirstOrDefault(field => field.Name == name) is { } found)
        {
            Value place = metadata.Items[found.Index];
            return call.Out(operand with { Type = type.TypeOf(found), Value = place, Place = place });
        }

        return new OutArgument(Intrinsic(name));
    }

    private void Checksum(ExternUse call)
    {
        Calculation calculation = calculations.Add(
            call.Member(3), call.Span, call.Name.EndsWith("payload", StringComparison.Ordinal));
        Expression condition = call.Scalar(0);
        if (condition == Constant.False)
        {
            return;
        }

        if (call.Name.StartsWith("update", StringComparison.Ordinal))
        {
            call.Emit(calculation, "update", call.In(0), call.Data(1), call.Out(2));
            return;
        }

        // BMv2 does not verify a checksum in an invalid header.
        if (call.Scalar(2) is FieldRef { Field.Header.IsMetadata: false } sum)
        {
            IsValid present = new(new HeaderRef(sum.Field.Header, sum.Index));
            condition = condition == present ? condition : Fold.And(present, condition);
        }

        call.Emit(calculation, "verify", new InArgument(condition), call.Data(1), call.In(2));
    }

    /// <summary>A digest goes by the name of its struct, and all calls with that struct share it.</summary>
    private Digest DigestOf(ExternUse call)
    {
        P4Type type = call[1].Type;
        object key = type is StructType ? type : call.Span;
        if (!digests.TryGetValue(key, out Digest? digest))
        {
            string name = type is StructType named ? ControlPlaneNames.Of(named.Symbol) : $"digest_{unnamedDigests++}";
            ImmutableArray<int> widths = lowerer.Layout.MessageWidths(type);
            int id = digests.Count + 1;
            digest = new Digest(digestNames.Take(name), id, widths) { Source = call.Span.ToPosition() };
            digests.Add(key, digest);
            lowerer.Stage.Digests.Add((digest, type));
        }

        return digest;
    }

    private void Recirculate(ExternUse call)
    {
        if (lowerer.Stage.Role != "ingress")
        {
            RequireStage(call, "egress", "a recirculation");
        }
        else if (lowerer.Code.IsReachable)
        {
            lowerer.Diagnostics.Warning(call.Span, "deprecated", "v1model no longer allows a recirculation in ingress")
                .WithNote("it happens when egress ends, and not to a packet that is dropped or multicast")
                .WithHelp("ask for it in egress");
        }

        call.Emit(null, "recirculate", lists.Of(call, 0));
    }

    private void RequireStage(ExternUse call, string stage, string what)
    {
        if (lowerer.Stage.Role != stage && lowerer.Code.IsReachable)
        {
            lowerer.Diagnostics.Error(
                call.Span, $"{what} can be asked for only in {stage}, and this runs in {lowerer.Stage.Role}");
        }
    }
}
