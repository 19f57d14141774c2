using Weft.IO;
using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>Finds and reads topologies of every format: users' own, and the labs that ship.</summary>
internal static class TopologyFiles
{
    public static readonly string ShippedFolder = Path.Combine(AppContext.BaseDirectory, "labs");

    public static IEnumerable<string> ShippedNames =>
        Directory.EnumerateFiles(ShippedFolder, "*.yaml").Select(path => Path.GetFileNameWithoutExtension(path))
            .Order();

    /// <summary>The file that a name stands for. A file of the user's comes before a shipped lab.</summary>
    /// <param name="from">Where the name was written, if in a file; a path then starts from that file's folder.</param>
    public static string Resolve(string name, Place? from = null)
    {
        string path = from?.PathTo(name) ?? name, shipped = Path.Combine(ShippedFolder, $"{name}.yaml");
        string cause = $"{name}: no such file, and not one of the built-in labs";
        return File.Exists(path) || name.AsSpan().ContainsAny('/', '.') ? path
            : File.Exists(shipped) ? shipped
            : throw new InputException($"{(from is null ? "" : $"{from}: ")}{cause}; {Item.Hint(name, ShippedNames)}");
    }

    /// <summary>Reads and checks a topology, but not its programs: <see cref="SwitchFactory"/> does that.</summary>
    /// <exception cref="InputException">With the file, the line and the cause.</exception>
    public static Topology Load(string name, Place? from = null)
    {
        string path = Resolve(name, from);
        return Parse(path, new FileReference(path, from).Open(file => TextFile.Read(file, YamlFile.MaxBytes)));
    }

    /// <summary>The format goes by the file's ending, or else by how its text begins.</summary>
    public static Topology Parse(string file, string text) =>
        (Path.GetExtension(file).ToLowerInvariant(), text.TrimStart()) switch
        {
            (".yaml" or ".yml", _) => YamlTopology.Read(YamlFile.Parse(file, text)),
            (".graphml", _) or (_, ['<', ..]) => ZooTopology.Build(file, GraphMlReader.Read(file, text)),
            (".gml", _) or (_, ['g', 'r', 'a', 'p', 'h', ' ' or '\n' or '[', ..]) =>
                ZooTopology.Build(file, new GmlReader(file, text).Read()),
            (".json", _) or (_, ['{', ..]) => ReadJson(JsonFile.Parse(file, text)),
            _ => YamlTopology.Read(YamlFile.Parse(file, text)),
        };

    private static Topology ReadJson(Item root) =>
        TutorialTopology.Matches(root) ? TutorialTopology.Read(root) : YamlTopology.Read(root);
}
