using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Weft.OpenFlow.Sockets;
using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Tests.TestController;

namespace Weft.OpenFlow.Tests;

public class SocketTests
{
    [Fact]
    public async Task A_long_stream_of_messages_takes_effect_in_order_and_its_last_is_answered()
    {
        TestSwitch test = new();
        using ControllerListener listener = new(test.Device, new IPEndPoint(IPAddress.Loopback, 0));
        string[] frames = [.. Enumerable.Range(0, 5000).Select(number => $"{TestSwitch.Udp}{number:x4}")];
        Task<byte[]> answers = Task.Factory.StartNew(Talk, TaskCreationOptions.LongRunning);

        SettleUntil(test, () => answers.IsCompleted);

        Assert.Equal(Build(MessageType.BarrierReply), (await answers)[16..]);
        Assert.Equal(frames, test.TakeSent().Select(each => each.Frame));

        byte[] Talk()
        {
            using TcpClient client = new() { NoDelay = true };
            client.Connect(listener.Address);
            NetworkStream stream = client.GetStream();
            stream.Write(Build(MessageType.Hello));
            Array.ForEach(frames, frame => stream.Write(Build(MessageType.PacketOut, PacketOut(1, Output(2), frame))));
            stream.Write(Build(MessageType.BarrierRequest));
            client.Client.Shutdown(SocketShutdown.Send);
            using MemoryStream all = new();
            stream.CopyTo(all);
            return all.ToArray();
        }
    }

    [Fact]
    public void An_unexpected_exception_in_connecting_is_reported_and_the_switch_tries_again()
    {
        TestSwitch test = new();
        int attempts = 0;
        using ControllerConnection connection = new(
            test.Device, new("127.0.0.1", 1), newSocket: _ => throw new FormatException($"attempt {++attempts}"));

        SettleUntil(test, () => test.Notices.Count >= 2);

        Assert.Equal("cannot reach tcp:127.0.0.1:1 (a bug in Weft: attempt 2); still trying", test.Notices[1]);
    }

    [Fact]
    public async Task An_unexpected_exception_in_sending_ends_the_connection()
    {
        TestSwitch test = new();
        using TcpListener listener = new(IPAddress.Loopback, 0);
        listener.Start();
        using Socket socket = new(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(listener.LocalEndpoint, TestContext.Current.CancellationToken);
        await using NetworkStream readOnly = new(socket, FileAccess.Read);

        Task running = new SocketTransport(new("peer"), socket, readOnly).RunAsync(test.Device, CancellationToken.None);
        SettleUntil(test, () => running.IsCompleted);

        await Assert.ThrowsAsync<InvalidOperationException>(() => running);
    }

    private static void SettleUntil(TestSwitch test, Func<bool> condition)
    {
        for (Stopwatch clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(1))
        {
            Assert.True(clock.Elapsed.TotalSeconds < 60, "Waited in vain.");
            test.Settle();
        }
    }
}
