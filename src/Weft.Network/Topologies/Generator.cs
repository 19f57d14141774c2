using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>Makes the regular networks of <c>generate</c>. A switch's hosts get its lowest ports.</summary>
/// <param name="newSwitch">Makes a switch of a name with the file's defaults.</param>
internal sealed class Generator(
    TopologyBuilder builder, Func<string, Place, SwitchSpec> newSwitch, LinkShape trunk, LinkShape access, Place place)
{
    /// <summary>More than a switch has ports.</summary>
    private const int MaxFanOut = 512;

    public void Generate(Item recipe)
    {
        string shape = new Fields(recipe).Require("shape").OneOf("linear", "ring", "mesh", "spine-leaf", "fat-tree");
        switch (shape)
        {
            case "spine-leaf":
                Fields tiers = recipe.Fields("shape", "spines", "leaves", "hosts");
                SpineLeaf(Count(tiers, "spines"), Count(tiers, "leaves"), HostsEach(tiers, 1));
                break;
            case "fat-tree":
                Fields tree = recipe.Fields("shape", "k", "hosts");
                int k = Count(tree, "k");
                int half = k % 2 == 0 ? k / 2 : throw tree.Require("k").Expected("an even number");
                FatTree(half, HostsEach(tree, half));
                break;
            default:
                Fields flat = recipe.Fields("shape", "switches", "hosts");
                int count = flat.Require("switches").Integer(shape == "ring" ? 3 : 1, TopologyBuilder.MaxSwitches);
                Flat(shape, Tier("s", "", count, HostsEach(flat, 1)));
                break;
        }
    }

    private static int Count(Fields fields, string key) => fields.Require(key).Integer(1, MaxFanOut);

    private static int HostsEach(Fields fields, int usual) => fields["hosts"]?.Integer(0, MaxFanOut) ?? usual;

    private void Flat(string shape, string[] all)
    {
        for (int i = 0; i < all.Length - 1; i++)
        {
            Join([all[i]], shape == "mesh" ? all[(i + 1)..] : [all[i + 1]]);
        }

        if (shape == "ring")
        {
            Join([all[^1]], [all[0]]);
        }
    }

    private void SpineLeaf(int spines, int leaves, int hosts) =>
        Join(Tier("spine", "spine", spines, 0), Tier("leaf", "leaf", leaves, hosts));

    private void FatTree(int half, int hosts)
    {
        string[][] cores = [.. Tier("core", "core", half * half, 0).Chunk(half)];
        string[][] pods = [.. Tier("agg", "aggregation", 2 * half * half, 0).Chunk(half)];
        foreach ((string[] upper, string[] lower) in pods.Zip(Tier("edge", "edge", 2 * half * half, hosts).Chunk(half)))
        {
            Join(upper, lower);
            for (int i = 0; i < half; i++)
            {
                Join(cores[i], [upper[i]]);
            }
        }
    }

    private string[] Tier(string prefix, string role, int count, int hosts)
    {
        string[] names = [.. Enumerable.Range(1, count).Select(number => $"{prefix}{number}")];
        foreach (string name in names)
        {
            SwitchSpec spec = newSwitch(name, place) with { Role = role };
            builder.Add(spec);
            for (int i = 0; i < hosts; i++)
            {
                builder.AddHostTo(spec, access);
            }
        }

        return names;
    }

    private void Join(string[] some, string[] others)
    {
        foreach (string one in some)
        {
            foreach (string other in others)
            {
                builder.Link(one, other, trunk, place);
            }
        }
    }
}
