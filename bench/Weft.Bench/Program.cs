using System.CommandLine;
using Weft.Bench.Tables;
using Weft.Cli;

RootCommand bench = new("Weft's benchmarks. Run them through bench/run, on a quiet machine.")
{
    TablesCommand.Create(),
};

return CommandRunner.Run(bench, args);
