using Weft.IO;
using Weft.Model;
using Weft.Network.Topologies;

namespace Weft.Network.Tests.Topologies;

public class ZooTopologyTests
{
    [Theory]
    [InlineData("t.gml", Samples.Gml)]
    [InlineData("t.graphml", Samples.GraphMl)]
    [InlineData("no-ending", Samples.Gml)]
    [InlineData("t.xml", Samples.GraphMl)]
    public void Each_node_gets_a_switch_and_a_host_and_each_edge_the_delay_of_its_length(string file, string text)
    {
        Topology topology = TopologyFiles.Parse(file, text);

        Assert.Equal("3 switches, 3 hosts, 6 links", topology.Summary);
        Assert.Equal(
            [("s1", "São Paulo"), ("s2", "A & B; $(x)"), ("s3", "São Paulo")],
            topology.Switches.Select(spec => (spec.Name, spec.Label)));

        // A quarter of the equator is 10,007.5 km, and the last link has an end without coordinates.
        Assert.Equal(
            [0, 0, 0, 50_038, 50_038, 1000], topology.Links.Select(link => link.Shape.Delay.TotalMicroseconds));
    }

    [Theory]
    [InlineData(
        "t.gml", "graph [\n node [ id 1 ]\n edge [ source 1 target 2 ]\n]", "3: the target of this edge is '2'")]
    [InlineData("t.gml", "graph [\n node [ id 1 ]\n node [ id 1 ]\n]", "3: the id '1' is already used on line 2")]
    [InlineData("t.gml", "graph [\n node [ id 1 Latitude 91 ]\n]", "2: Latitude takes degrees")]
    [InlineData("t.gml", "graph [\n node [ id 1\n", "2: this '[' is not closed")]
    [InlineData("t.graphml", "<graphml>\n<graph>\n<node/></graph></graphml>", "3: this node has no 'id'")]
    [InlineData("t.graphml", "<!DOCTYPE g [<!ENTITY e 'x'>]>\n<g>&e;</g>", "2: this is not valid XML")]
    public void A_fault_is_named_with_its_line(string file, string text, string message) => Assert.StartsWith(
        $"{file}:{message}", Assert.Throws<InputException>(() => TopologyFiles.Parse(file, text)).Message);
}
