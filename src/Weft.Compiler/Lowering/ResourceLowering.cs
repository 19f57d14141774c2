using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>
/// Makes counters, meters, registers and action profiles, and attaches them to tables. Architectures give these other
/// names, and their constructors much the same arguments.
/// </summary>
internal abstract class ResourceLowering(Lowerer lowerer)
{
    private const int CounterCellBytes = 16;
    private const int MeterCellBytes = 112;

    private BigInteger arrayBytes;

    protected Lowerer Lowerer { get; } = lowerer;

    protected void MakeCounter(ExternObject instance, ExternUse constructor, P4Type? indexType, bool isCalled) =>
        instance.Resource = new Counter(
            Reserve("counter", instance), Cells(instance, constructor, indexType, CounterCellBytes))
        {
            Source = instance.Position,
            IsCalled = isCalled,
        };

    protected void MakeMeter(ExternObject instance, ExternUse constructor, P4Type? indexType, bool isCalled)
    {
        long? size = Cells(instance, constructor, indexType, MeterCellBytes);
        instance.Resource = new Meter(Reserve("meter", instance), size, instance.Unit == "bytes")
        {
            Source = instance.Position,
            IsCalled = isCalled,
        };
    }

    /// <summary>The type arguments are those of a cell and an index; the arguments, a size and a first value.</summary>
    protected void MakeRegister(ExternObject instance, ExternUse constructor)
    {
        ImmutableArray<P4Type> types = instance.Type.TypeArguments;
        (instance.DataType, instance.IndexType) = (types[0], types.ElementAtOrDefault(1));
        int width = Lowerer.Layout.PackedWidth(types[0]);
        long size = Size(constructor, 0, (width + 7) / 8);
        instance.Resource = new Register(Reserve("register", instance), size, width)
        {
            Source = instance.Position,
            Widths = Lowerer.Layout.MessageWidths(types[0]),
            Initial = constructor.Arity == 2 ? ((Constant)Fold.Cast(constructor.Packed(1), width)).Bits : 0,
        };
    }

    /// <param name="algorithm">Of a selector, whose size follows it among the arguments.</param>
    protected void MakeProfile(ExternObject instance, ExternUse constructor, string? algorithm)
    {
        long size = Size(constructor, algorithm is null ? 0 : 1, 0);
        instance.Resource =
            new ActionProfile(Reserve("action profile", instance), size, algorithm) { Source = instance.Position };
    }

    /// <summary>The instance's name, once it is the only one of its kind.</summary>
    protected string Reserve(string kind, ExternObject instance)
    {
        Lowerer.Instances.ReserveName(kind, instance);
        return instance.Name;
    }

    protected void Ignore(BoundProperty property, string[] known) => Lowerer.Diagnostics
        .Warning(property.Span, "ignore-prop", $"the table property '{property.Name}' is ignored")
        .WithHelp($"{Lowerer.Architecture.Name} knows {string.Join(", ", known.Select(name => $"'{name}'"))}");

    /// <summary>
    /// The extern that a property names or makes. Null, after an error, if it is not of one of these types.
    /// </summary>
    protected ExternObject? Attach(TableInstance table, BoundProperty property, params string[] types)
    {
        Value value = property.Value is BoundConstruction construction
            ? Lowerer.Instances.Construct(construction, table.Frame, NameInPlace(table, property), property.Annotations)
            : Lowerer.Instances.Evaluate(property.Value, table.Frame);
        if (value is not ExternObject { Resource: not ExternInstance } instance
            || !types.Contains(instance.Type.Symbol.Name))
        {
            Lowerer.Diagnostics.Error(
                property.Value.Span, $"'{property.Name}' takes an instance of '{string.Join("' or '", types)}'");
            return null;
        }

        if (instance is { Resource: not ActionProfile, Tables: [var other, ..] })
        {
            Lowerer.Diagnostics.Error(
                property.Value.Span, $"'{instance.Name}' is direct, so it can belong to only one table")
                .WithNote($"it already belongs to '{other.Name}'", other.Span);
        }

        instance.Tables.Add(table);
        table.Externs.Add(instance);
        return instance;
    }

    private static string NameInPlace(TableInstance table, BoundProperty property) =>
        property.Annotations.Find("name")?.Text?.TrimStart('.') ?? $"{table.Name}_{property.Name}";

    /// <summary>The unit is a constructor's last argument. The size precedes it, unless the extern is direct.</summary>
    private long? Cells(ExternObject instance, ExternUse constructor, P4Type? indexType, int cellBytes)
    {
        bool isDirect = constructor.Arity == 1;
        instance.Unit = constructor.Member(constructor.Arity - 1).ToLowerInvariant();
        instance.IndexType = isDirect ? null : indexType;
        return isDirect ? null : Size(constructor, 0, cellBytes);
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
}
