using System.CommandLine;

RootCommand conformance = new("Measures Weft against the testdata folder of p4c.")
{
};

return conformance.Parse(args).Invoke();
