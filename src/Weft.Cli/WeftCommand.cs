using System.CommandLine;
using System.CommandLine.Help;
using Weft.Cli.Controlling;
using Weft.Cli.Demo;
using Weft.Cli.Help;
using Weft.Cli.InBand;
using Weft.Cli.Kbr;
using Weft.Cli.Labs;
using Weft.Cli.Shims;
using Weft.Cli.Simulating;

namespace Weft.Cli;

internal static class WeftCommand
{
    /// <summary>Not a RootCommand, which would call itself by the name of the assembly.</summary>
    public static Command Create()
    {
        Command weft = new("weft", """
            Weft: a P4 switch, with its compiler, controller and lab.

            Example: weft demo
            """)
        {
            new HelpOption(),
            new VersionOption(),
            DemoCommand.Create(),
            CompileCommand.Create(),
            new SwitchCommand(),
            new TraceCommand(),
            new DatapathCommand(),
            new SimCommand(),
            TestCommand.Create(),
            CliCommand.Create(),
            new LabelsCommand(),
            new LabCommand(),
            new ControllerCommand(),
            KbrCommand.Create(),
            ShimsCommand.Create(),
            LspCommand.Create(),
        };
        ControllerVerbs.Create().ToList().ForEach(weft.Add);
        weft.Add(HelpCommands.Completion());
        weft.Add(HelpCommands.Manual());
        return weft;
    }
}
