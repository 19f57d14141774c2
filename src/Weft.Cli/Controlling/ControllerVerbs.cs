using System.CommandLine;

namespace Weft.Cli.Controlling;

/// <summary>The commands that talk to a controller, for the command line and for a lab's prompt.</summary>
internal static class ControllerVerbs
{
    public static IEnumerable<Command> Create() =>
    [
        new NetCommand(),
        new FirewallCommand(),
        new EcmpCommand(),
        new PathCommand(),
        new Multipath.MultipathCommand(),
    ];
}
