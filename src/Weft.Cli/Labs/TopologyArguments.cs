using System.CommandLine;
using Weft.Network.Topologies;

namespace Weft.Cli.Labs;

/// <summary>The arguments that name a topology and the program of its switches.</summary>
internal sealed class TopologyArguments
{
    private readonly Argument<string> topology = new("TOPOLOGY")
    {
        Description = "YAML or JSON, a tutorial's topology.json, GraphML or GML, or the name of a built-in lab, "
            + "such as 'spine-leaf'.",
    };

    private readonly SwitchKindFlags kind;

    public TopologyArguments(Command command)
    {
        command.Add(topology);
        kind = new SwitchKindFlags(command);
    }

    public Topology Load(ParseResult parsed) =>
        kind.Apply(parsed, TopologyFiles.Load(parsed.GetRequiredValue(topology)));
}
