using System.CommandLine;
using Weft.Controller.Apps.Multipath;

namespace Weft.Cli.Multipath;

/// <summary>The flags by which a user gives a flow's paths.</summary>
internal sealed class PathFlags
{
    public Option<string[]> Path { get; } = new("--path")
    {
        Description = "A path to take, with its weight; give it once for each. With 'auto', the controller chooses.",
        HelpName = "SWITCH,...=N",
    };

    public Option<string?> Weights { get; } = new("--weights")
    {
        Description = "In place of paths, a weight for each port of the source's switch, from port 1 on.",
        HelpName = "N,N,...",
    };

    public PathList? PathsOf(ParseResult parsed) =>
        parsed.GetValue(Path) is [_, ..] paths && string.Join("; ", paths) is var text
            ? PathList.Parse(text) ?? throw new UsageException(
                $"--path takes switches and a weight, such as s2,s3=30, not '{text}'")
            : null;

    public WeightList? WeightsOf(ParseResult parsed) => parsed.GetValue(Weights) is { } text
        ? WeightList.Parse(text) ?? throw new UsageException($"--weights takes {WeightList.Form}, not '{text}'")
        : null;
}
