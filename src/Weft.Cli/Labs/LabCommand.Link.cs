using System.CommandLine;

namespace Weft.Cli.Labs;

internal sealed partial class LabCommand
{
    private Command Link()
    {
        Argument<string> one = Node("A", "A switch or host."), other = Node("B", "Its neighbour.");
        Argument<string> state = new Argument<string>("STATE").AcceptOnlyFromAmong("up", "down");
        Command command = new("link", """
            Cut the links between two nodes, or restore them.

            Example: weft lab link leaf1 spine2 down
            """) { one, other, state };
        command.SetAction(
            parsed => Ask(parsed, ["link", .. new[] { one, other, state }.Select(parsed.GetRequiredValue)]).ExitCode);
        return command;
    }
}
