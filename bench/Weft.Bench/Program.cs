using System.CommandLine;
using Weft.Cli;

RootCommand bench = new("Weft's benchmarks. Run them through bench/run, on a quiet machine.")
{
};

return CommandRunner.Run(bench, args);
