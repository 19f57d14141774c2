using System.Reflection;
using System.Reflection.Emit;
using Weft.IO;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit.Emit;

/// <summary>What the methods generated for one pipeline share.</summary>
internal sealed class CodeUnit(Pipeline pipeline, StateLayout layout, JitTarget target)
{
    /// <summary>About thirty times what the largest public programs need, and some seconds of compiling.</summary>
    private const int MaxPlainCodeBytes = 16 << 20;

    private const int MaxScratchWords = 1 << 20;

    private readonly Dictionary<object, int> bound = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<object, Resource> resources = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<object, DynamicMethod> outlined = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<(Type, string), MethodInfo> found = [];
    private int codeBytes;

    public Pipeline Pipeline { get; } = pipeline;

    public StateLayout Layout { get; } = layout;

    public JitTarget Target { get; } = target;

    public Type PacketType => Target.PacketType;

    public Probe? Probe => Target.Probe;

    public int ScratchWords { get; private set; }

    public List<DynamicMethod> Methods { get; } = [];

    /// <summary>What the code refers to by index, with each resource in place of its object.</summary>
    public object[] BoundObjects =>
        [.. bound.OrderBy(entry => entry.Value).Select(entry => resources.GetValueOrDefault(entry.Key) ?? entry.Key)];

    /// <summary>
    /// A trace adds a call to every statement, and a program that fits without tracing should fit with it.
    /// </summary>
    private int MaxCodeBytes => Probe is null ? MaxPlainCodeBytes : 4 * MaxPlainCodeBytes;

    /// <summary>A resource's object. The code may depend on its class and shape, but not on what it holds.</summary>
    public object ObjectOf(Resource resource)
    {
        object item = Target.ObjectOf(resource);
        resources[item] = resource;
        return item;
    }

    /// <summary>The index at which generated code finds an object.</summary>
    public int Bind(object item)
    {
        bound.TryAdd(item, bound.Count);
        return bound[item];
    }

    /// <summary>The method for a part of the pipeline, written the first time it is asked for.</summary>
    public DynamicMethod MethodFor(object part, string name, Action<MethodWriter> write)
    {
        if (!outlined.TryGetValue(part, out DynamicMethod? method))
        {
            MethodWriter writer = new(this, name);
            write(writer);
            codeBytes += writer.Size;
            Methods.Add(outlined[part] = method = writer.Method);
        }

        return method;
    }

    public MethodInfo MethodOf(Type type, string name)
    {
        if (!found.TryGetValue((type, name), out MethodInfo? method))
        {
            method = found[(type, name)] = type.GetMethod(name, MethodWriter.AnyMember)
                ?? MethodOf(type.BaseType!, name);
        }

        return method;
    }

    public void NeedScratch(int words) =>
        ScratchWords = words <= MaxScratchWords ? Math.Max(ScratchWords, words) : throw TooLarge();

    public void CheckSize(int unfinishedBytes)
    {
        if (codeBytes + unfinishedBytes > MaxCodeBytes)
        {
            throw TooLarge();
        }
    }

    public InputException TooLarge() =>
        new($"{Pipeline.Name}: the program needs more than the limit of {MaxCodeBytes >> 20} MiB of generated code");

    public InputException Refuse(Statement? at, string cause) =>
        new($"{at?.Source?.ToString() ?? Pipeline.Name}: {cause}");
}
