using System.CommandLine;
using Weft.Conformance;

RootCommand conformance = new("Measures Weft against the testdata folder of p4c.")
{
    CompileCommand.Create(),
    CheckCommand.Create(),
    ErrorsCommand.Create(),
    P4InfoCommand.Create(),
    P4RuntimeCommand.Create(),
    StfCommand.Create(),
    PsaCommand.Create(),
    Weft.Conformance.Cli.CliCommand.Create(),
    Weft.Conformance.Thrift.ThriftCommand.Create(),
    JsonCommand.Create(),
    CompareCommand.Create(),
    ZooCommand.Create(),
    Weft.Conformance.OpenFlow.OpenFlowCommand.Create(),
    MultipathCommand.Create(),
};
conformance.Add(AllCommand.Create(conformance));

return conformance.Parse(args).Invoke();
