using Weft.Protocols.Amaru;

namespace Weft.Protocols.Tests.Amaru;

/// <summary>The networks of the thesis's scenarios 3 and 4, with its port numbers.</summary>
internal static class Thesis
{
    public const string Square = "12 13 24 34", Mesh = "12 13 14 23 24 34", Rhombi = "12 13 23 24 25 34 36 45 46";

    /// <param name="links">Pairs of digits.</param>
    public static AmaruNetwork Settled(string links, Func<AmaruOptions, AmaruOptions>? adjust = null, int roots = 1)
    {
        AmaruNetwork network = new(links.Max() - '0', adjust, roots);
        foreach (string link in links.Split(' '))
        {
            network.Join(link[0] - '0', link[1] - '0');
        }

        Assert.True(network.Settle());
        return network;
    }

    /// <summary>Cuts a link ("13") or restores it ("+13"); with one digit, a whole switch.</summary>
    public static void Change(this AmaruNetwork network, string change)
    {
        int[] ends = [.. change.TrimStart('+').Select(digit => digit - '0')];
        if (ends is [int one, int other])
        {
            network.Set(network.Between(one, other), change[0] == '+');
        }
        else
        {
            network.Set(network[ends[0]], change[0] == '+');
        }
    }

    public static string LabelsAfter(this AmaruNetwork network, string change, int number)
    {
        network.Change(change);
        Assert.True(network.Settle());
        return network[number].Labels;
    }
}
