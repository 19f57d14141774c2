using Grpc.Core;
using Weft.Protos.Gnmi;
using Path = Weft.Protos.Gnmi.Path;

namespace Weft.Agent.Gnmi;

/// <summary>A path from a request, wildcards and all, as the leaves and interfaces that it selects.</summary>
internal sealed class PathPattern
{
    /// <summary>The elements above an interface's own: <c>interfaces</c> and <c>interface</c>.</summary>
    public const int InterfaceDepth = 2;

    /// <summary>Twice the depth of the tree. Matching '...' takes time that grows fast with the length.</summary>
    private const int MaxElements = 10;

    private readonly string text;

    public PathPattern(Path? prefix, Path? path)
    {
        PathElem[] elements = [.. ElementsOf(prefix), .. ElementsOf(path)];
        if (elements.Length > MaxElements)
        {
            throw RpcError.Invalid($"a path has at most {MaxElements} elements");
        }

        text = "/" + string.Join('/', elements.Select(Format));
        string[] names = [.. elements.Select(element => WithoutModule(element.Name))];
        foreach ((PathElem element, string name) in elements.Zip(names))
        {
            if (element.Key.Keys.FirstOrDefault(key => key != "name" || name != "interface") is { } wrong)
            {
                throw RpcError.Invalid($"{text}: {name} has no key '{wrong}'");
            }

            // Stratum's clients write '...' for all interfaces.
            Interface = element.Key.GetValueOrDefault("name") is { } value and not ("*" or "...") ? value : Interface;
        }

        Leaves = [.. InterfaceTree.Leaves.Where(leaf => Covers(names, ["interfaces", "interface", .. leaf.Path]))];
        Depth = names.Contains("...") ? null : names.Length;
        if (Leaves.IsEmpty)
        {
            // ONOS knows a gNMI server by this answer to a path that is in no model.
            throw RpcError.Of(
                names[0] is "interfaces" or "*" or "..." ? StatusCode.NotFound : StatusCode.InvalidArgument,
                $"{text}: the switch has no such path; get /interfaces to see what it has");
        }
    }

    /// <summary>The one interface that the path names, or null for all.</summary>
    public string? Interface { get; }

    public ImmutableArray<Leaf> Leaves { get; }

    /// <summary>How many elements the selected nodes have in their paths; null if that varies.</summary>
    public int? Depth { get; }

    public static string WithoutModule(string name) => name[(name.IndexOf(':', StringComparison.Ordinal) + 1)..];

    /// <summary>The whole path of a node of an interface.</summary>
    public static Path PathOf(string interfaceName, IEnumerable<string> below) => new()
    {
        Elem =
        {
            new PathElem { Name = "interfaces" },
            new PathElem { Name = "interface", Key = { ["name"] = interfaceName } },
            below.Select(name => new PathElem { Name = name }),
        },
    };

    public bool Selects(InterfaceState port) => Interface is null || Interface == port.Name;

    /// <summary>The selected interfaces. One that the path names must exist.</summary>
    public List<InterfaceState> Existing(ImmutableArray<InterfaceState> ports)
    {
        List<InterfaceState> selected = [.. ports.Where(Selects)];
        return selected.Count > 0 || Interface is null ? selected : throw RpcError.NotFound(
            $"{text}: no such interface; the switch has {string.Join(", ", ports.Select(port => port.Name))}");
    }

    public override string ToString() => text;

    private static IEnumerable<PathElem> ElementsOf(Path? path) => path switch
    {
        null => [],
        { Origin: not ("" or "openconfig" or "rfc7951" or InterfaceTree.Module) } =>
            throw RpcError.NotFound($"the switch has no models of origin '{path.Origin}', only of 'openconfig'"),
        { Element.Count: > 0, Elem.Count: 0 } =>
            throw RpcError.Unimplemented("write paths with 'elem'; 'element' is obsolete"),
        _ => path.Elem.Where(element => element.Name.Length > 0),
    };

    private static string Format(PathElem element) =>
        element.Name + string.Concat(element.Key.Select(key => $"[{key.Key}={key.Value}]"));

    private static bool Covers(ReadOnlySpan<string> pattern, ReadOnlySpan<string> leaf) => pattern switch
    {
        [] => true,
        ["...", .. var rest] => Covers(rest, leaf) || (!leaf.IsEmpty && Covers(pattern, leaf[1..])),
        [string first, .. var rest] => !leaf.IsEmpty && (first == "*" || first == leaf[0]) && Covers(rest, leaf[1..]),
        _ => false,
    };
}
