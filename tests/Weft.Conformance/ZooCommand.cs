using System.CommandLine;
using Weft.Lab.Topologies;
using Weft.Model;

namespace Weft.Conformance;

/// <summary>Loads each network of the Internet Topology Zoo from both its formats, and compares the two.</summary>
internal static class ZooCommand
{
    public static Command Create()
    {
        Argument<DirectoryInfo> folder = new Argument<DirectoryInfo>("FOLDER").AcceptExistingOnly();
        folder.Validators.Add(result =>
        {
            if (!Directory.Exists(Path.Combine(result.Tokens[0].Value, "graphml")))
            {
                result.AddError("the Zoo's folder has the folders graphml and gml");
            }
        });
        Command command = new("zoo", "Load the Internet Topology Zoo from GraphML and from GML.") { folder };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(folder).FullName));
        return command;
    }

    private static int Run(string folder)
    {
        string[] files = [.. Directory.GetFiles(Path.Combine(folder, "graphml"), "*.graphml").Order()];
        List<Topology> alike = [.. files.Select(file => LoadBoth(folder, file)).OfType<Topology>()];
        Console.WriteLine($"{alike.Count} of {files.Length} networks are the same in both formats: "
            + $"{alike.Sum(each => each.Switches.Length)} switches and {alike.Sum(each => each.Links.Length)} links");
        return files.Length > 0 && alike.Count == files.Length ? 0 : 1;
    }

    private static Topology? LoadBoth(string folder, string graphMl)
    {
        try
        {
            Topology one = TopologyFiles.Load(graphMl);
            Topology other = TopologyFiles.Load(Path.Combine(folder, "gml", $"{one.Name}.gml"));
            return one.Summary == other.Summary && Cables(one).SequenceEqual(Cables(other))
                ? one
                : throw new InputException($"{one.Name} differs: {one.Summary} in GraphML, {other.Summary} in GML");
        }
        catch (InputException error)
        {
            Console.WriteLine(error.Message);
            return null;
        }
    }

    /// <summary>The two formats may list the links, and the ends of each, in another order.</summary>
    private static IEnumerable<string> Cables(Topology topology) => topology.Links
        .Select(link => $"{string.Join(' ', new[] { link.A.Node, link.B.Node }.Order())} {link.Shape.Delay}")
        .Order();
}
