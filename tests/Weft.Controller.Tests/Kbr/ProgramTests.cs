using Weft.Agent.Stf;
using Weft.Bmv2Json;

namespace Weft.Controller.Tests.Kbr;

public class ProgramTests
{
    [Theory]
    [InlineData("kbr")]
    [InlineData("kbr_lpm")]
    public void A_variant_passes_its_packet_test_and_needs_nothing_that_BMv2_lacks(string name)
    {
        ProgramFile program = ProgramFiles.Load(name);

        Assert.Equal("", program.Compiled!.Report);
        Assert.Empty(StfRunner.Run(program.Pipeline, StfScript.Read(Repository.PathOf($"programs/{name}.stf"))));
        Assert.Empty(Bmv2Writer.Write(program.Pipeline).Warnings);
    }
}
