using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering.V1Model;

/// <summary>
/// v1model's counters, meters, registers and action profiles: their constructors, methods and table properties.
/// </summary>
internal sealed class V1ModelResources(Lowerer lowerer) : ResourceLowering(lowerer)
{
    private static readonly string[] Properties = ["counters", "meters", "implementation", "support_timeout", "size"];

    /// <summary>Where each direct meter puts its colour.</summary>
    private readonly Dictionary<Resource, Expression> colours = [];
    public bool Construct(ExternObject instance, ExternUse constructor)
    {
        ImmutableArray<P4Type> types = instance.Type.TypeArguments;
        switch (instance.Type.Symbol.Name, constructor.Arity)
        {
            case ("counter", 2) or ("direct_counter", 1):
                MakeCounter(instance, constructor, types.FirstOrDefault(), isCalled: false);
                break;
            case ("meter", 2) or ("direct_meter", 1):
                MakeMeter(instance, constructor, types.FirstOrDefault(), isCalled: false);
                break;
            case ("register", 1) when !types.IsEmpty:
                MakeRegister(instance, constructor);
                break;
            case ("action_profile", 1) or ("action_selector", 3):
                MakeProfile(instance, constructor, constructor.Arity == 1 ? null : constructor.Member(0));
                break;
            default:
                return instance.Type.Symbol.Name == "Checksum16";
        }

        return true;
    }

    public bool Call(ExternUse call)
    {
        Resource? resource = call.Target?.Resource;
        switch (resource, call.Name, call.Arity)
        {
            case (Counter { Size: null }, "count", 0):
                break;
            case (Counter, "count", 1):
                call.Emit(resource, "count", call.In(0));
                break;
            case (Meter { Size: null }, "read", 1):
                ReadDirectMeter(resource, call);
                break;
            case (Meter, "execute_meter", 2):
                call.Emit(resource, "execute_meter", call.In(0), call.Out(1));
                break;
            case (Register, "read", 2):
                call.Emit(resource, "read", call.Out(0), call.In(1));
                break;
            case (Register, "write", 2):
                call.Emit(resource, "write", call.In(0), new InArgument(call.Packed(1)));
                break;
            default:
                return false;
        }

        return true;
    }

    public TableExtras Configure(TableInstance table, ImmutableArray<BoundProperty> properties)
    {
        TableExtras extras = new();
        foreach (BoundProperty property in properties)
        {
            switch (property.Name)
            {
                case "support_timeout":
                    bool hasTimeout = Lowerer.Instances.Truth(property.Value, table.Frame, "'support_timeout'");
                    extras = extras with { SupportsTimeout = hasTimeout };
                    break;
                case "implementation":
                    ExternObject? profile = Attach(table, property, "action_profile", "action_selector");
                    extras = extras with { Profile = (ActionProfile?)profile?.Resource };
                    break;
                case "counters":
                    extras = extras with { Counter = (Counter?)Attach(table, property, "direct_counter")?.Resource };
                    break;
                case "meters" when Attach(table, property, "direct_meter") is { Resource: Meter meter } instance:
                    colours.TryAdd(
                        meter, Lowerer.Storage.Temporary(Lowerer.Layout.PackedWidth(instance.Type.TypeArguments[0])));
                    extras = extras with { Meter = meter, MeterResult = colours[meter] };
                    break;
                case not "meters":
                    Ignore(property, Properties);
                    break;
            }
        }

        return extras;
    }

    /// <summary>As on BMv2, the table runs the meter on a hit and writes to where the first <c>read</c> says.</summary>
    private void ReadDirectMeter(Resource meter, ExternUse call)
    {
        Expression place = call.Out(0).Target;
        if (Lowerer.Calls.IsDryRun)
        {
            Lowerer.Copier.Store(place, new Constant(0, place.Width, place.Signed));
        }
        else if (!colours.TryAdd(meter, place))
        {
            Lowerer.Copier.Store(place, Fold.Cast(colours[meter], place.Width, place.Signed));
        }

        call.CopyOut();
    }
}
