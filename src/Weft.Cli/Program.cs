using System.CommandLine;
using Weft.Cli;

RootCommand weft = new("Weft: a P4 switch with its compiler.")
{
    DemoCommand.Create(),
    CompileCommand.Create(),
    new SwitchCommand(),
    new TraceCommand(),
    TestCommand.Create(),
};

return CommandRunner.Run(weft, SwitchCommand.WithoutSeparator(args));
