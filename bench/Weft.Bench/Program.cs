using System.CommandLine;
using Weft.Bench.Network;
using Weft.Bench.Tables;
using Weft.Cli;

RootCommand bench = new("Weft's benchmarks. Run them through bench/run, on a quiet machine.")
{
    new NetworkCommand(),
    TablesCommand.Create(),
};

return CommandRunner.Run(bench, args);
