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

        for (Stopwatch clock = Stopwatch.StartNew(); !answers.IsCompleted; Thread.Sleep(1))
        {
            Assert.True(clock.Elapsed.TotalSeconds < 60, "The switch never hung up.");
            test.Settle();
        }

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
}
