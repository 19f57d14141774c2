using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>The state that all parts of the writer share.</summary>
internal sealed record Target(Pipeline Pipeline, HeaderWriter Headers, ResourceWriter Resources, Warnings Warnings)
{
    public Scratch Scratch { get; } = new(Headers.NewTemporary);

    public bool IsPsa => Pipeline.Architecture == Psa.Name;
}

/// <summary>Warnings about what stock BMv2 cannot do, without duplicates.</summary>
internal sealed class Warnings(string program)
{
    private readonly List<string> lines = [];

    public ImmutableArray<string> Lines => [.. lines.Distinct()];

    public void Add(SourcePosition? source, string shortfall) =>
        lines.Add($"{source?.ToString() ?? program}: warning: stock BMv2 {shortfall}");
}
