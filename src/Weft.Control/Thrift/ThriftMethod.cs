using System.Reflection;
using Weft.Control.Thrift.Calls;

namespace Weft.Control.Thrift;

/// <summary>A <see cref="Call"/> as the wire has it.</summary>
internal sealed class ThriftMethod
{
    private static readonly ThriftMethod[] Declared =
    [
        .. typeof(Call).Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(Call)) && !type.IsAbstract)
            .Select(type => new ThriftMethod(type)),
    ];

    private static readonly Dictionary<Type, ThriftMethod> ByType = Declared.ToDictionary(method => method.type);
    private static readonly Dictionary<string, ThriftMethod> ByName = Declared.ToDictionary(method => method.FullName);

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

    public static IEnumerable<ThriftMethod> All => Declared;

    public string Name { get; }

    /// <summary>With the service in front, as a multiplexed client sends it.</summary>
    public string FullName { get; }

    public bool HasContext { get; }

    public WireType Arguments => WireType.Of(type);

    public WireType Result => field ??= WireType.Of(type.GetMethod(nameof(Call<>.Run))!.ReturnType);

    public static ThriftMethod Of(Call call) => ByType[call.GetType()];

    /// <summary>The service without LAGs, which <c>runtime_CLI.py</c> asks for, is a subset of that with them.</summary>
    public static ThriftMethod? Find(string fullName) =>
        ByName.GetValueOrDefault(fullName.Replace("simple_pre:", "simple_pre_lag:", StringComparison.Ordinal));
}
