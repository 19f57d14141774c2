using System.CommandLine;
using Weft.Bench.Amaru;
using Weft.Bench.Control;
using Weft.Bench.Hybrid;
using Weft.Bench.Kbr;
using Weft.Bench.Network;
using Weft.Bench.Pipelines;
using Weft.Bench.Simulation;
using Weft.Bench.Soak;
using Weft.Bench.Tables;
using Weft.Cli;

RootCommand bench = new("Weft's benchmarks. Run them through bench/run, on a quiet machine.")
{
    new ControlCommand(),
    DiscoveryCommand.Create(),
    GrowthCommand.Create(),
    new NetworkCommand(),
    new Weft.Bench.Datapath.DatapathCommand(),
    OpenFlowCommand.Create(),
    HybridCommand.Create(),
    AmaruCommand.Create(),
    InBandCommand.Create(),
    PipelinesCommand.Create(),
    Bmv2Command.Create(),
    TablesCommand.Create(),
    Weft.Bench.Scale.CompileCommand.Create(),
    Weft.Bench.Scale.ScaleCommand.Create(),
    Weft.Bench.Reloading.ReloadCommand.Create(),
    Weft.Bench.Logging.LogCommand.Create(),
    Weft.Bench.Editing.LspCommand.Create(),
    Weft.Bench.Comparing.CompareCommand.Create(),
    SoakCommand.Create(),
    SimulationCommand.Create(),
    DumbbellCommand.Create(),
    OverlayCommand.Create(),
    Weft.Bench.Multipath.MultipathCommand.Create(),
};

return CommandRunner.Run(bench, args);
