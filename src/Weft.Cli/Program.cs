using System.CommandLine;
using Weft.Cli;
using Weft.Cli.Labs;
using Weft.Cli.Shims;

if (args is [Originals.Verb, string name, .. string[] rest] && Originals.Names.Contains(name))
{
    return Originals.Run(name, rest);
}

RootCommand weft = new("Weft: a P4 switch with its compiler.")
{
    DemoCommand.Create(),
    CompileCommand.Create(),
    new SwitchCommand(),
    new TraceCommand(),
    new SimCommand(),
    TestCommand.Create(),
    CliCommand.Create(),
    new LabCommand(),
    ShimsCommand.Create(),
};

return CommandRunner.Run(weft, SwitchCommand.WithoutSeparator(args));
