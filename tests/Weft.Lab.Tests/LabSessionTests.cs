using System.Collections.Concurrent;
using Weft.IO;
using Weft.Lab.Sessions;
using Weft.Network.Topologies;

namespace Weft.Lab.Tests;

public sealed class LabSessionTests : IDisposable
{
    private readonly LabFolder folder = new($"test-{Guid.NewGuid():N}"[..20]);
    private readonly CancellationTokenSource end = new();
    private readonly ConcurrentQueue<string> notices = [];

    public void Dispose()
    {
        folder.Claim().Dispose();
        end.Dispose();
    }

    [Fact]
    public void A_lab_whose_forwarding_dies_says_why_at_once_and_to_every_later_verb()
    {
        const string Cause = "the lab's forwarding has failed: out of order";
        Prerequisite.RequireRoot();
        Prerequisite.RequireProgram("ip");
        Topology topology = TopologyFiles.Parse("t.yaml", "switches: {s1: {grpc: '127.0.0.1:0'}}");
        using (LabSession session = new(topology, folder, FakeDriver.Factory, 1, null, notices.Enqueue, end))
        {
            session.Lab.Fabric.Do(() =>
                session.Lab.Fabric.Network.Clock.At(0, () => throw new InvalidOperationException("out of order")));

            Assert.Equal(Cause, Assert.Throws<IOException>(session.Run).Message);
            Assert.Equal([Cause], notices);
            Assert.Equal(Cause, Assert.Throws<IOException>(() => session.Lab.Fabric.Ask(() => 0)).Message);
        }

        Assert.StartsWith(
            Cause,
            Assert.Throws<InputException>(
                () => LabClient.Ask(folder, ["status"], () => Stream.Null, TextWriter.Null, CancellationToken.None))
                .Message);
        Assert.False(LabClient.TakeDown(folder));
        Assert.False(folder.Exists);
    }

    [Fact]
    public void Any_other_thread_that_dies_ends_the_lab_too()
    {
        using IDisposable claim = folder.Claim();
        Supervisor supervisor = new(folder, notices.Enqueue, end);

        supervisor.Start("verb server", () => throw new InvalidOperationException("out of order"));

        Assert.True(end.Token.WaitHandle.WaitOne(TimeSpan.FromMinutes(1)));
        Assert.Equal("the lab's verb server has failed: out of order", folder.Failure);
        Assert.Throws<IOException>(supervisor.ThrowIfFailed);
    }
}
