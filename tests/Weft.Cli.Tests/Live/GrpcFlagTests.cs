using Weft.Lab;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>When and where <c>weft switch</c> serves gRPC. Agent.Tests has what it then answers.</summary>
public sealed class GrpcFlagTests : IDisposable
{
    private readonly TestNetwork network = new(0);

    public GrpcFlagTests() => network.Switches.Ip("link set lo up");

    public void Dispose() => network.Dispose();

    [Theory]
    [InlineData("--no-p4", "127.0.0.1:9559", false)]
    [InlineData("router -- --grpc-server-addr 0.0.0.0:50051", "0.0.0.0:50051", true)]
    public void Only_an_open_address_gets_a_warning(string arguments, string address, bool warns)
    {
        RunningTool tool = RunningTool.Switch(network, arguments);
        Assert.Contains($"gNMI on {address}", tool.Output);
        Assert.Equal(warns, tool.Output.Contains("warning"));

        tool.Signal("TERM");
        Assert.Equal(0, tool.AwaitExit());
    }

    [Fact]
    public void Stand_ins_that_are_given_no_address_share_a_machine()
    {
        using RunningTool first = new(network.Switches, [], "as simple_switch_grpc --no-p4 --device-id 8101");
        first.Await("gNMI on 127.0.0.1:9559");
        using RunningTool second = new(network.Switches, [], "as simple_switch_grpc --no-p4 --device-id 8102");
        Assert.Contains("9559: the port is in use", second.Await("running no program").Output);
        foreach (RunningTool tool in (RunningTool[])[first, second])
        {
            tool.Signal("TERM");
            Assert.Equal(0, tool.AwaitExit());
        }
    }

    [Theory]
    [InlineData("router", false)]
    [InlineData("--no-p4", true)]
    public void Only_a_switch_that_serves_loads_a_server(string arguments, bool serves)
    {
        string loaded = File.ReadAllText($"/proc/{RunningTool.Switch(network, arguments).Id}/maps");
        Assert.Contains("Weft.Switch.dll", loaded);
        Assert.Equal(serves, loaded.Contains("Microsoft.AspNetCore.Server"));
        Assert.Equal(serves, loaded.Contains("Grpc."));
    }

    [Theory]
    [InlineData("--grpc-server-ssl", "needs --grpc-server-cert", 2)]
    [InlineData("--grpc-server-with-client-auth", "needs --grpc-server-ssl", 2)]
    [InlineData("--grpc-server-addr 127.0.0.1:99999", "not an address", 2)]
    [InlineData("--grpc-server-ssl --grpc-server-cert no.pem --grpc-server-key no.key", "no.pem: no such file", 1)]
    public void A_server_that_cannot_be_as_asked_stops_the_start(string flags, string cause, int exitCode)
    {
        using RunningTool tool = new(network.Switches, [], $"switch --no-p4 {flags}");
        Assert.Equal(exitCode, tool.Await(cause).AwaitExit());
    }
}
