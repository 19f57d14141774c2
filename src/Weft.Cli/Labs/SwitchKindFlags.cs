using System.CommandLine;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Cli.Labs;

/// <summary>The flags that override the program or kind of every switch in a topology.</summary>
internal sealed class SwitchKindFlags
{
    private readonly Option<string?> program = new("--program")
    {
        Description = "Run this program on the switches, whichever the topology names.",
        HelpName = "PROG",
    };

    private readonly Option<string[]> controllers = new("--openflow")
    {
        Description = "Make every switch an OpenFlow switch of this controller. Repeat it for several.",
        HelpName = "tcp:HOST:PORT",
    };

    public SwitchKindFlags(Command command)
    {
        command.Add(program);
        command.Add(controllers);
        command.Validators.Add(result =>
        {
            if (result.GetValue(program) is not null && result.GetValue(controllers) is [_, ..])
            {
                result.AddError($"give {program.Name} or {controllers.Name}, not both");
            }
        });
    }

    public string? Program(ParseResult parsed) => parsed.GetValue(program);

    public bool NamesControllers(ParseResult parsed) => parsed.GetValue(controllers) is [_, ..];

    public Topology Apply(ParseResult parsed, Topology topology) => NamesControllers(parsed)
        ? topology.WithOpenFlow([.. parsed.GetValue(controllers)!.Distinct().Select(text =>
            OpenFlowSpec.Read(new Item(new Place(controllers.Name, 0), controllers.Name) { Scalar = text }))])
        : topology.WithProgram(Program(parsed));
}
