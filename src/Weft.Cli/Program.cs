using System.CommandLine;
using System.CommandLine.Help;
using Weft.Cli;
using Weft.Cli.Controlling;
using Weft.Cli.InBand;
using Weft.Cli.Kbr;
using Weft.Cli.Labs;
using Weft.Cli.Shims;

if (args is [Originals.Verb, string name, .. string[] rest] && Originals.Names.Contains(name))
{
    return Originals.Run(name, rest);
}

// Not a RootCommand, which would call itself by the name of the assembly.
Command weft = new("weft", "Weft: a P4 switch, with its compiler, controller and lab.")
{
    new HelpOption(),
    new VersionOption(),
    DemoCommand.Create(),
    CompileCommand.Create(),
    new SwitchCommand(),
    new TraceCommand(),
    new SimCommand(),
    TestCommand.Create(),
    CliCommand.Create(),
    new LabelsCommand(),
    new LabCommand(),
    new ControllerCommand(),
    KbrCommand.Create(),
    ShimsCommand.Create(),
};
ControllerVerbs.Create().ToList().ForEach(weft.Add);

return CommandRunner.Run(weft, SwitchCommand.WithoutSeparator(args));
