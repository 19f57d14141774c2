using System.CommandLine;
using Weft.Lab.Topologies;

namespace Weft.Cli.Labs;

/// <summary>The arguments that name a topology and the program of its switches.</summary>
internal sealed class TopologyArguments
{
    private readonly Argument<string> topology = new("TOPOLOGY")
    {
        Description =
            "YAML, a tutorial's topology.json, GraphML or GML, or the name of a lab that ships, such as 'spine-leaf'.",
    };

    private readonly Option<string?> program = new("--program")
    {
        Description = "Run this program on the switches, whichever the topology names.",
        HelpName = "PROG",
    };

    public TopologyArguments(Command command)
    {
        command.Add(topology);
        command.Add(program);
    }

    public Topology Load(ParseResult parsed) =>
        TopologyFiles.Load(parsed.GetRequiredValue(topology)).WithProgram(parsed.GetValue(program));
}
