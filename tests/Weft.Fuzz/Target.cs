using System.Text;
using Weft.Fuzz.Targets;
using Weft.IO;

namespace Weft.Fuzz;

/// <summary>Something that takes bytes from outside. It may refuse them; any other exception is a fault.</summary>
internal abstract class Target
{
    public static readonly Dictionary<string, Func<Target>> All = new()
    {
        ["p4"] = () => new SourceTarget(),
        ["json"] = () => new JsonTarget(),
        ["protobuf-text"] = () => new ProtoTextTarget(),
        ["stf"] = () => new StfTarget(),
        ["commands"] = () => new CommandsTarget(),
        ["timers"] = () => new TimersTarget(),
        ["topologies"] = () => new TopologyTarget(),
        ["policies"] = () => new PolicyTarget(),
        ["flows"] = () => new FlowsTarget(),
        ["pcap"] = () => new PcapTarget(),
        ["openflow"] = () => new OpenFlowTarget(),
        ["arp-path"] = () => new ArpPathTarget(),
        ["amaru"] = () => new AmaruTarget(),
        ["offloads"] = () => new OffloadTarget(),
        ["dns"] = () => new DnsTarget(),
        ["lsp"] = () => new LspTarget(),
        ["pipelines"] = () => new PipelineTarget(),
    };

    /// <summary>Good inputs to start from. Their words are also the fuzzer's dictionary.</summary>
    public abstract IEnumerable<byte[]> Seeds { get; }

    /// <summary>Whether the input was taken.</summary>
    public bool Try(byte[] input)
    {
        try
        {
            Run(input);
            return true;
        }
        catch (InputException)
        {
            return false;
        }
    }

    internal static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidOperationException(otherwise);
        }
    }

    protected static IEnumerable<byte[]> Texts(params IEnumerable<string> texts) =>
        texts.Select(Encoding.UTF8.GetBytes);

    protected static IEnumerable<string> Files(string folder, string pattern) =>
        Directory.EnumerateFiles(Repository.PathOf(folder), pattern, SearchOption.AllDirectories).Order();

    /// <summary>For a step that has no right to refuse, since its input is Weft's own output.</summary>
    protected static T MustAccept<T>(Func<T> step)
    {
        try
        {
            return step();
        }
        catch (InputException error)
        {
            throw new InvalidOperationException($"Weft refuses its own output: {error.Message}", error);
        }
    }

    protected abstract void Run(byte[] input);
}
