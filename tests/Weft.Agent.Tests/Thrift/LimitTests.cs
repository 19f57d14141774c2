using System.Net.Sockets;
using Weft.Agent.Stf;
using Weft.Agent.Tests.P4Runtime;
using Weft.Agent.Thrift.Calls;
using Weft.Agent.Thrift.Notifications;
using static Weft.Testing.Limit;

namespace Weft.Agent.Tests.Thrift;

public sealed class LimitTests : ServedByThrift
{
    [Fact]
    public void A_piped_line_has_its_limit() => Holds(1 << 20, "limit of 1 MiB", length => Prompt(new('#', length)));

    [Fact]
    public void A_packet_test_has_its_limits()
    {
        Holds(65_535, "has at most 65535 bytes", length => StfScript.Parse($"packet 0 {Repeat("00", length)}"));
        Holds(32_768, "at most 32768 digits", digits => StfScript.Parse($"add t k:{Repeat("9", digits)} a()"));
        Holds(24 * 3600, "at most 24 hours", seconds => StfRunner.Run(
            ProgramFiles.Load(Repository.PathOf("programs/router.p4")).Pipeline, $"wait {seconds}s"));
    }

    [Fact]
    public void A_digest_whose_samples_nobody_acknowledges_forgets_the_oldest()
    {
        int sent = 0;
        LearnList list = new(Switch.Device.Control, (_, samples) => sent += samples.Count);
        byte[] Sample(int number) => [.. BitConverter.GetBytes(number), .. new byte[1020]];
        Enumerable.Range(0, 4097).ToList().ForEach(number => list.Add(Sample(number)));

        list.Add(Sample(4096));
        Assert.Equal(4097, sent);
        list.Add(Sample(0));
        Assert.Equal(4098, sent);
    }

    [Fact]
    public void Subscribers_have_their_limits()
    {
        using ScratchFolder folder = new();
        using NanomsgPublisher publisher = new($"ipc://{folder.PathOf("socket")}");
        List<Socket> peers = [.. Enumerable.Range(0, 17).Select(_ =>
        {
            Socket peer = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
            peer.Connect(new UnixDomainSocketEndPoint(folder.PathOf("socket")));
            return peer;
        })];
        Assert.Equal([.. Enumerable.Repeat(8, 16), 0], peers.Select(peer => peer.Receive(new byte[8])));

        // Nothing is sent to a subscriber before it has sent its protocol header.
        Enumerable.Range(0, 4097).ToList().ForEach(_ => publisher.Publish([1]));
        using NetworkStream first = new(peers[0]);
        first.Write([0, .. "SP"u8, 0, 0, 0x21, 0, 0]);
        byte[] messages = new byte[4096 * 10];
        first.ReadExactly(messages);
        publisher.Publish([2]);
        first.ReadExactly(messages, 0, 10);
        Assert.Equal(2, messages[9]);
        peers.ForEach(peer => peer.Dispose());
    }

    [Fact]
    public void A_call_has_its_limit()
    {
        Assert.Throws<CallException>(() => Client.Send(new CountEntries(new('t', (256 << 10) - 100))));
        IsRefused("no Thrift answer", () => Client.Send(new CountEntries(new('t', (256 << 10) + 1))));
    }

    [Fact]
    [Trait(Size, Large)]
    public void A_call_with_a_program_has_its_limit() =>
        Holds(256 << 20, "no Thrift answer", slack: 100, attempt: length =>
            Client.Send(new LoadConfig(Everything.Config.P4DeviceConfig.ToStringUtf8().PadRight(length))));

    [Fact]
    [Trait(Size, Large)]
    public void A_call_that_is_never_finished_loses_its_connection()
    {
        using NetworkStream peer = Connect();
        peer.ReadTimeout = 90_000;
        peer.Write([0x80, 1]);

        Assert.False(peer.Socket.Poll(TimeSpan.FromSeconds(55), SelectMode.SelectRead));
        Assert.Equal(-1, peer.ReadByte());
    }

    [Fact]
    [Trait(Size, Large)]
    public void A_fifth_long_call_waits_until_an_answer_that_nobody_takes_has_lost_its_connection()
    {
        // The answer is too long to vanish into the sockets' buffers.
        const int Length = 16 << 20;
        Client.Send(new LoadConfig(Everything.Config.P4DeviceConfig.ToStringUtf8().PadRight(Length)));
        Client.Send(new SwapConfigs());

        List<NetworkStream> idlers = [.. Enumerable.Range(0, 4).Select(_ => AskForTheProgram())];
        Assert.All(idlers, peer => Assert.True(Answers(peer, seconds: 10)));
        using NetworkStream fifth = AskForTheProgram();
        Assert.False(Answers(fifth, seconds: 45));
        Assert.Equal(7, Client.Send(new GetSwitchInfo()).DeviceId);

        Assert.True(Answers(fifth, seconds: 100));
        idlers.ForEach(peer => peer.Dispose());

        static bool Answers(NetworkStream peer, int seconds) =>
            peer.Socket.Poll(TimeSpan.FromSeconds(seconds), SelectMode.SelectRead);

        NetworkStream AskForTheProgram()
        {
            NetworkStream peer = Connect();
            peer.Write([0x80, 1, 0, 1, 0, 0, 0, 22, .. "standard:bm_get_config"u8, 0, 0, 0, 1, 0]);
            return peer;
        }
    }
}
