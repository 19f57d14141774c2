using System.Collections.Concurrent;
using System.Reflection;
using Thrift.Protocol.Entities;

namespace Weft.Agent.Thrift;

/// <summary>How a C# type goes over the wire, worked out once from its declaration.</summary>
internal sealed class WireType
{
    private static readonly ConcurrentDictionary<Type, WireType> Known = new();

    private readonly ConstructorInfo? constructor;

    private WireType(Type declared)
    {
        Type = Nullable.GetUnderlyingType(declared) ?? declared;
        Kind = Type.GetTypeCode(Type) switch
        {
            TypeCode.Boolean => TType.Bool,
            TypeCode.Int16 => TType.I16,
            TypeCode.Int32 => TType.I32,
            TypeCode.Int64 => TType.I64,
            TypeCode.Double => TType.Double,
            _ when Type == typeof(string) || Type == typeof(byte[]) => TType.String,
            _ when Type == typeof(Dictionary<string, string>) => TType.Map,
            _ when Type.IsArray || Type.IsGenericType => TType.List,
            _ => Type.IsValueType ? TType.Void : TType.Struct,
        };
        if (Kind == TType.List)
        {
            Element = Of(Type.GetElementType() ?? Type.GenericTypeArguments[0]);
        }
        else if (Kind == TType.Struct)
        {
            NullabilityInfoContext nullability = new();
            constructor = Type.GetConstructors().Single();
            Fields = [.. constructor.GetParameters().Select(parameter => new Member(
                Type.GetProperty(parameter.Name!)!,
                Of(parameter.ParameterType),
                nullability.Create(parameter).ReadState == NullabilityState.Nullable))];
        }
    }

    public Type Type { get; }

    public TType Kind { get; }

    /// <summary>Of a list: an array, or an <see cref="IReadOnlyCollection{T}"/> that is made as it is sent.</summary>
    public WireType? Element { get; }

    public ImmutableArray<Member> Fields { get; } = [];

    /// <summary>The default value of a field that the sender left out.</summary>
    public object? Empty => Kind switch
    {
        TType.String => Type == typeof(string) ? "" : Array.Empty<byte>(),
        TType.List => Array.CreateInstance(Element!.Type, 0),
        TType.Struct => Create(new object?[Fields.Length]),
        _ => Activator.CreateInstance(Type),
    };

    public static WireType Of(Type type) => Known.GetOrAdd(type, static type => new WireType(type));

    /// <param name="values">One for each field, null for those that were left out.</param>
    public object Create(object?[] values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] ??= Fields[i].IsOptional ? null : Fields[i].Type.Empty;
        }

        return constructor!.Invoke(values);
    }

    internal sealed record Member(PropertyInfo Property, WireType Type, bool IsOptional);
}
