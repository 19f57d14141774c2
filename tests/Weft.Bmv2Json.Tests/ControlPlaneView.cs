using Weft.Model;

namespace Weft.Testing;

/// <summary>All that a controller can tell of a pipeline, as sorted lines that can be compared.</summary>
internal static class ControlPlaneView
{
    public static List<string> Of(Pipeline pipeline) =>
    [
        .. pipeline.Resources.Where(resource => resource is not Table { IsHidden: true })
            .SelectMany(resource => Describe(resource).Select(line => $"{resource.GetType().Name} {resource}: {line}"))
            .Order(StringComparer.Ordinal),
    ];

    private static IEnumerable<string> Describe(Resource resource) => resource switch
    {
        Counter counter => [$"{counter.Size}"],
        Meter meter => [$"{meter.Size} {meter.CountsBytes}"],
        Register register => [$"{register.Size} of {register.Width}"],
        Calculation calculation => [$"{calculation.Algorithm} {calculation.WithPayload}"],
        Digest digest => [$"{digest.Id} {Join(digest.Widths)}"],
        ValueSet set => [$"{set.Size} of {Join(set.Widths)}"],
        ActionProfile profile => [$"{profile.Size} {profile.Algorithm}"],
        ExternInstance instance => [$"{instance.TypeName} {Join(instance.Arguments)}"],
        _ => Describe((Table)resource),
    };

    private static IEnumerable<string> Describe(Table table) =>
    [
        $"size {table.Size}, timeout {table.SupportsTimeout}, with {table.Counter}/{table.Meter}/{table.Profile}",
        $"keys {Join(table.Keys.Select(key => (key.Name, key.Kind, key.Width, key.Mask)))}",
        $"selector {Join(table.SelectorKeys.Select(key => key.Width))}",
        $"actions {Join(table.Actions.Select(a => (a, Join(a.Parameters.Select(p => (p.Name, p.Width, p.Signed))))))}",
        $"default {Call(table.DefaultAction)}, const {table.DefaultIsConst}, entries const {table.EntriesAreConst}",
        .. table.Entries.Select((entry, i) =>
            $"entry {i} {Join(entry.Match)} {entry.Priority} {Call(entry.Action)}, const {entry.IsConst}"),
    ];

    private static string Call(ActionCall? call) => call is null ? "none" : $"{call.Action}({Join(call.Arguments)})";

    private static string Join<T>(IEnumerable<T> items) => string.Join(", ", items);
}
