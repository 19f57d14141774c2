using Weft.Agent.Stf;
using Weft.Controller.Apps.Multipath;
using Weft.Simulation.Multipath;

namespace Weft.Controller.Tests.Multipath;

public class PaperTests
{
    private readonly PaperRun paper = new(seed: 1);

    [Fact]
    public void The_program_passes_its_packet_test() => Assert.Empty(StfRunner.Run(
        ProgramFiles.Load("multipath").Pipeline, StfScript.Read(Repository.PathOf("programs/multipath.stf"))));

    [Fact]
    public void Ten_thousand_packets_split_as_in_table_1()
    {
        Assert.Equal([3000, 3000, 4000], paper.Split(Policy.Weighted));
        Assert.Equal([3334, 3333, 3333], paper.Split(Policy.RoundRobin));

        long[] byLot = paper.Split(Policy.Probabilistic);
        double chiSquare = byLot.Zip([3000.0, 3000, 4000], (seen, mean) => (seen - mean) * (seen - mean) / mean).Sum();

        // With two degrees of freedom, one sample in a thousand lies beyond either end.
        Assert.InRange(chiSquare, 0.002, 13.8);
        Assert.Equal(10_000, byLot.Sum());
    }

    [Fact]
    public void Fifteen_megabits_go_as_ten_and_five_as_in_figure_1_and_no_more_arrive()
    {
        (double[] reserved, double[] carried, double arrived) = paper.Fill(Policy.Weighted, 15_000_000, 30_000_000);

        Assert.Equal([10e6, 5e6, 0], reserved);
        Assert.Equal([10, 5, 0, 15], carried.Append(arrived).Select(rate => Math.Round(rate / 1e6, 2)));
    }
}
