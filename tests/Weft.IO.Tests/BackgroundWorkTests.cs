using System.Net;
using System.Net.Sockets;

namespace Weft.IO.Tests;

public sealed class BackgroundWorkTests
{
    [Fact]
    public async Task A_task_that_fails_gives_its_cause()
    {
        using StringWriter log = new();

        await BackgroundWork.RunAsync("sending digests", () => Task.FromException(new IOException("no room")), log);

        Assert.Equal("error: sending digests failed: no room\n", log.ToString());
    }

    [Fact]
    public void A_connection_that_cannot_be_served_is_reported_and_the_next_one_is_taken()
    {
        using StringWriter log = new();
        using Listener listener = Listener.Open(new IPEndPoint(IPAddress.Loopback, 0), "test");
        int taken = 0;
        listener.Start("test", Admit, log);

        Assert.Equal([-1, 7], [FirstByte(), FirstByte()]);
        Assert.Equal("error: taking a test connection failed: no threads\n", log.ToString());

        void Admit(Socket socket)
        {
            socket.Send(++taken == 1 ? throw new InvalidOperationException("no threads") : [7]);
            socket.Dispose();
        }

        int FirstByte()
        {
            using TcpClient client = new() { ReceiveTimeout = 60_000 };
            client.Connect((IPEndPoint)listener.Address);
            return client.GetStream().ReadByte();
        }
    }
}
