using System.Collections.Concurrent;
using System.Reflection;
using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Thrift;

/// <summary>The wire name, arguments and result type of a <see cref="Call"/>.</summary>
internal sealed class ThriftMethod
{
    private static readonly ConcurrentDictionary<Type, ThriftMethod> ByType = new();

    /// <summary>Finding them all loads every type of the assembly, which a client need not wait for.</summary>
    private static readonly Lazy<Dictionary<string, ThriftMethod>> ByName = new(() => typeof(Call).Assembly.GetTypes()
        .Where(type => type.IsSubclassOf(typeof(Call)) && !type.IsAbstract)
        .Select(Of)
        .ToDictionary(method => method.FullName));

    private readonly Type type;

    private ThriftMethod(Type type)
    {
        MethodAttribute method = type.GetCustomAttribute<MethodAttribute>()!;
        (this.type, Name, HasContext) = (type, method.Name, method.HasContext);
        FullName = Name.Split('_') switch
        {
            ["bm", "mc", ..] => $"simple_pre_lag:{Name}",
            ["bm", ..] => $"standard:{Name}",
            ["weft", ..] => $"weft:{Name}",
            _ => $"simple_switch:{Name}",
        };
    }

    public static IEnumerable<ThriftMethod> All => ByName.Value.Values;

    public string Name { get; }

    /// <summary>With the service in front, as a multiplexed client sends it.</summary>
    public string FullName { get; }

    public bool HasContext { get; }

    /// <summary>Whether it is more than one job, and so may carry as much as a whole table or program.</summary>
    public bool IsLong => type.BaseType is { IsGenericType: true } kind && kind.BaseType == typeof(Call);

    public WireType Arguments => WireType.Of(type);

    public WireType Result => field ??= WireType.Of(type.GetMethod(nameof(Call<>.Run))!.ReturnType);

    public static ThriftMethod Of(Type call) => ByType.GetOrAdd(call, static type => new ThriftMethod(type));

    /// <summary>
    /// The service without LAGs, which <c>runtime_CLI.py</c> asks for, is a subset of that with them, and
    /// psa_switch's is a subset of simple_switch's.
    /// </summary>
    public static ThriftMethod? Find(string fullName) => ByName.Value.GetValueOrDefault(fullName
        .Replace("simple_pre:", "simple_pre_lag:", StringComparison.Ordinal)
        .Replace("psa_switch:", "simple_switch:", StringComparison.Ordinal));
}
