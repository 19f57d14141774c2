using Weft.Lab.Sessions;
using Weft.Network.Topologies;

namespace Weft.Cli.Tests.Live;

public sealed class LabSupervisorTests
{
    [Fact]
    public async Task A_lab_whose_controller_has_failed_ends_and_says_why()
    {
        Prerequisite.Require(Ports.Linux.NetworkNamespace.CanBeMade, "the right to make namespaces");
        LabFolder folder = new($"test-{Guid.NewGuid():N}"[..16]);
        using CancellationTokenSource end = new(TimeSpan.FromMinutes(1));
        try
        {
            using LabSession session = new(
                TopologyFiles.Load("single"), folder, new SwitchFactory(), 1, null, _ => { }, end,
                new LabController(new(System.Net.IPAddress.Loopback, 0)));
            Controller.NetworkController controller = session.Controller!.Controller;

            await controller.AskAsync(() =>
            {
                controller.RunVital("planning", _ => throw new InvalidOperationException("no plan"));
                return Task.CompletedTask;
            });

            Assert.Equal("the lab's controller has failed: no plan", Assert.Throws<IOException>(session.Run).Message);
            Assert.Equal("the lab's controller has failed: no plan", folder.Failure);
        }
        finally
        {
            folder.Claim().Dispose();
        }
    }
}
