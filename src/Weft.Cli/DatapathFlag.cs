using System.CommandLine;
using Weft.Ports.Kernel;

namespace Weft.Cli;

/// <summary><c>--datapath</c></summary>
internal sealed class DatapathFlag : Option<string>
{
    public DatapathFlag(string usual = "auto")
        : base("--datapath")
    {
        Description =
            "Where packets are forwarded: in the kernel as eBPF, in user space, or in the kernel if that works.";
        DefaultValueFactory = _ => usual;
        AcceptOnlyFromAmong("auto", "kernel", "user");
    }

    public DatapathChoice Read(ParseResult parsed) =>
        Enum.Parse<DatapathChoice>(parsed.GetValue(this)!, ignoreCase: true);
}
