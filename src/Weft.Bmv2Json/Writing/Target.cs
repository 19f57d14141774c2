using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>What every part of the writer refers to and adds to.</summary>
internal sealed record Target(Pipeline Pipeline, HeaderWriter Headers, ResourceWriter Resources, Warnings Warnings)
{
    public Scratch Scratch { get; } = new(Headers.NewTemporary);
}

/// <summary>The places where stock BMv2 falls short of the program, each told once.</summary>
internal sealed class Warnings(string program)
{
    private readonly List<string> lines = [];

    public ImmutableArray<string> Lines => [.. lines.Distinct()];

    public void Add(SourcePosition? source, string shortfall) =>
        lines.Add($"{source?.ToString() ?? program}: warning: stock BMv2 {shortfall}");
}
