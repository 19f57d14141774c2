using System.CommandLine;
using Weft.Cli;

RootCommand weft = new("Weft: a P4 switch with its compiler.")
{
    CompileCommand.Create(),
};

return CommandRunner.Run(weft, args);
