using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering.V1Model;

/// <summary>
/// v1model's counters, meters, registers and action profiles: their constructors, methods and table properties.
/// </summary>
internal sealed class V1ModelResources(Lowerer lowerer)
{
    private const int CounterCellBytes = 16;
    private const int MeterCellBytes = 112;

    private static readonly string[] Properties = ["counters", "meters", "implementation", "support_timeout", "size"];

    /// <summary>Where each direct meter puts its colour.</summary>
    private readonly Dictionary<Resource, Expression> colours = [];
    private BigInteger arrayBytes;

    public bool Construct(ExternObject instance, ExternUse constructor)
    {
        ImmutableArray<P4Type> types = instance.Type.TypeArguments;
        SourcePosition at = instance.Position;
        switch (instance.Type.Symbol.Name, constructor.Arity)
        {
            case ("counter", 2) or ("direct_counter", 1):
                instance.Resource = new Counter(Name("counter"), Cells(CounterCellBytes)) { Source = at };
                break;
            case ("meter", 2) or ("direct_meter", 1):
                long? meters = Cells(MeterCellBytes);
                instance.Resource = new Meter(Name("meter"), meters, instance.Unit == "bytes") { Source = at };
                break;
            case ("register", 1) when !types.IsEmpty:
                (instance.DataType, instance.IndexType) = (types[0], types.ElementAtOrDefault(1));
                int width = lowerer.Layout.PackedWidth(types[0]);
                long cells = Size(constructor, 0, (width + 7) / 8);
                instance.Resource = new Register(Name("register"), cells, width) { Source = at };
                break;
            case ("action_profile", 1) or ("action_selector", 3):
                (string? algorithm, int argument) = constructor.Arity == 1 ? (null, 0) : (constructor.Member(0), 1);
                long members = Size(constructor, argument, 0);
                instance.Resource = new ActionProfile(Name("action profile"), members, algorithm) { Source = at };
                break;
            default:
                return instance.Type.Symbol.Name == "Checksum16";
        }

        return true;

        // The unit is the last argument. The size precedes it, unless the extern is direct.
        long? Cells(int cellBytes)
        {
            bool isDirect = constructor.Arity == 1;
            instance.Unit = constructor.Member(constructor.Arity - 1);
            instance.IndexType = isDirect ? null : types.FirstOrDefault();
            return isDirect ? null : Size(constructor, 0, cellBytes);
        }

        string Name(string kind)
        {
            lowerer.Instances.ReserveName(kind, instance);
            return instance.Name;
        }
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
                call.Emit(resource, "write", call.In(0), call.In(1));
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
                    bool hasTimeout = lowerer.Instances.Truth(property.Value, table.Frame, "'support_timeout'");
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
                        meter, lowerer.Storage.Temporary(lowerer.Layout.PackedWidth(instance.Type.TypeArguments[0])));
                    extras = extras with { Meter = meter, MeterResult = colours[meter] };
                    break;
                case not "meters":
                    lowerer.Diagnostics
                        .Warning(property.Span, "ignore-prop", $"the table property '{property.Name}' is ignored")
                        .WithHelp($"v1model knows {string.Join(", ", Properties.Select(name => $"'{name}'"))}");
                    break;
            }
        }

        return extras;
    }

    /// <summary>As on BMv2, the table runs the meter on a hit and writes to where the first <c>read</c> says.</summary>
    private void ReadDirectMeter(Resource meter, ExternUse call)
    {
        Expression place = call.Out(0).Target;
        if (lowerer.Calls.IsDryRun)
        {
            lowerer.Copier.Store(place, new Constant(0, place.Width, place.Signed));
        }
        else if (!colours.TryAdd(meter, place))
        {
            lowerer.Copier.Store(place, Fold.Cast(colours[meter], place.Width, place.Signed));
        }

        call.CopyOut();
    }

    private long Size(ExternUse constructor, int index, int cellBytes)
    {
        BigInteger size = constructor.Number(index);
        arrayBytes += size * cellBytes;
        if (size < 0 || size > uint.MaxValue)
        {
            throw new LoweringException(constructor.Span, $"the size must be from 0 to {uint.MaxValue}");
        }

        string limit = $"the limit is {Limits.MaxArrayBytes >> 20} MiB";
        return arrayBytes <= Limits.MaxArrayBytes ? (long)size : throw new LoweringException(
            constructor.Span, $"with this, counters, meters and registers take {arrayBytes >> 20} MiB; {limit}");
    }

    /// <summary>
    /// The extern that a property names or makes. Null, after an error, if it is not of one of these types.
    /// </summary>
    private ExternObject? Attach(TableInstance table, BoundProperty property, params string[] types)
    {
        Value value = property.Value is BoundConstruction construction
            ? lowerer.Instances.Construct(construction, table.Frame, NameInPlace(table, property), property.Annotations)
            : lowerer.Instances.Evaluate(property.Value, table.Frame);
        if (value is not ExternObject { Resource: not ExternInstance } instance
            || !types.Contains(instance.Type.Symbol.Name))
        {
            lowerer.Diagnostics.Error(
                property.Value.Span, $"'{property.Name}' takes an instance of '{string.Join("' or '", types)}'");
            return null;
        }

        if (instance is { Resource: not ActionProfile, Tables: [var other, ..] })
        {
            lowerer.Diagnostics.Error(
                property.Value.Span, $"'{instance.Name}' is direct, so it can belong to only one table")
                .WithNote($"it already belongs to '{other.Name}'", other.Span);
        }

        instance.Tables.Add(table);
        table.Externs.Add(instance);
        return instance;
    }

    private static string NameInPlace(TableInstance table, BoundProperty property) =>
        property.Annotations.Find("name")?.Text?.TrimStart('.') ?? $"{table.Name}_{property.Name}";
}
