using System.CommandLine;
using Weft.IO;
using Weft.Model;
using Weft.Network.Topologies;
using Weft.Simulation;

namespace Weft.Conformance;

/// <summary>
/// Loads each network of the Internet Topology Zoo from both its formats, compares the two, and pings in it.
/// </summary>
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
        Command command = new(
            "zoo", "Load the Internet Topology Zoo from both formats, and ping in simulation.") { folder };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(folder).FullName));
        return command;
    }

    private static int Run(string folder)
    {
        string[] files = [.. Directory.GetFiles(Path.Combine(folder, "graphml"), "*.graphml").Order()];
        List<Topology> alike = [.. files.Select(file => LoadBoth(folder, file)).OfType<Topology>()];
        Console.WriteLine($"{alike.Count} of {files.Length} networks are the same in both formats: "
            + $"{alike.Sum(each => each.Switches.Length)} switches and {alike.Sum(each => each.Links.Length)} links");
        SwitchFactory factory = new();
        (int Answered, int Sent)[] pings = [.. alike.AsParallel().Select(topology => Ping(topology, factory))];
        Console.WriteLine(
            $"{pings.Sum(each => each.Answered)} of {pings.Sum(each => each.Sent)} simulated pings were answered once");
        return files.Length > 0 && alike.Count == files.Length && pings.All(each => each.Answered == each.Sent) ? 0 : 1;
    }

    private static (int Answered, int Sent) Ping(Topology topology, SwitchFactory factory)
    {
        SimulatedNetwork network = new(topology, factory, seed: 1);
        PingRound round = new(network, PingRound.ChoosePairs(topology, TopologyRun.MaxPairs, seed: 1), start: 0);
        network.Clock.RunUntil(round.End);
        int answered = round.Pings.Count(each => each.Ping.Replies == 1);
        if (answered < round.Pings.Count)
        {
            Console.WriteLine($"{topology.Name}: {answered} of {round.Pings.Count} pings were answered once");
        }

        return (answered, round.Pings.Count);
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
