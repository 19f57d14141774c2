using System.Net;
using System.Net.Sockets;
using System.Text;
using CsCheck;
using Thrift.Protocol.Entities;
using Weft.Agent.Thrift;
using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Tests.Thrift;

public sealed class WireTests : ServedByThrift
{
    private const string Context = "08 0001 00000000";
    private const string Bug = "bug";

    [Fact]
    public void A_call_and_its_answers_have_the_bytes_of_the_binary_protocol()
    {
        string name = Switch.Device.State.Registers[0].Resource.Name;
        using NetworkStream peer = Connect();

        // Fields come in any order, and an unknown one is skipped.
        peer.Write(Message(1, "standard:bm_register_write",
            $"0a 0004 000000000000f123 02 0063 01 08 0003 00000005 0b 0002 {Text(name)}"));
        Expect(peer, Message(2, "bm_register_write", ""));
        peer.Write(Message(1, "standard:bm_register_read", $"{Context} 0b 0002 {Text(name)} 08 0003 00000005"));
        Expect(peer, Message(2, "bm_register_read", "0a 0000 0000000000000123"));
        foreach (string service in (string[])["simple_switch", "psa_switch"])
        {
            string refusal = $"0c 0001 08 0001 00000001 0b 0002 {Text("there is no clone session 9")} 00";
            peer.Write(Message(1, $"{service}:mirroring_session_get", "08 0001 00000009"));
            Expect(peer, Message(2, "mirroring_session_get", refusal));
        }

        peer.Write(Message(1, "simple_pre:bm_mc_node_create", $"{Context} 08 0002 00000000 0b 0003 {Text("110")}"));
        Expect(peer, Message(2, "bm_mc_node_create", "08 0000 00000000"));
        peer.Write(Message(1, "standard:bm_wish", Context));
        Expect(
            peer, Message(3, "bm_wish", $"0b 0001 {Text("Invalid method name: 'standard:bm_wish'")} 08 0002 00000001"));
    }

    /// <summary>The tests that look for no bug in an answer rely on this word.</summary>
    [Fact]
    public void A_bug_is_named_in_the_answer_and_the_connection_goes_on()
    {
        Bmv2Switch broken = new(Switch.Device) { RemovePort = _ => throw new InvalidOperationException("broken") };
        using ThriftServer server = new(broken, new IPEndPoint(IPAddress.Loopback, 0));
        using ThriftClient client = new("127.0.0.1", server.Port);
        Assert.Contains(Bug, Assert.Throws<CallException>(() => client.Send(new RemovePort(1))).Message);
        Assert.Equal(server.Port, client.Send(new GetSwitchInfo()).ThriftPort);
    }

    [Fact]
    public void Every_call_answers_when_it_is_given_no_arguments()
    {
        using NetworkStream peer = Connect();
        using SocketTransport transport = new(peer.Socket);
        using ThriftCodec codec = new(transport);
        Assert.All(ThriftMethod.All, method =>
        {
            peer.Write(Message(1, method.FullName, ""));
            transport.Allow(1 << 24, TimeSpan.FromMinutes(1));
            TMessage header = codec.ReadHeader();
            Assert.Equal(method.Name, header.Name);
            if (header.Type == TMessageType.Exception)
            {
                Assert.DoesNotContain(Bug, codec.ReadFailure().Message);
            }
            else
            {
                codec.ReadReply(method);
            }
        });
    }

    [Theory]
    [InlineData("0b 0002 7fffffff")]
    [InlineData("0b 0002 00100000")]
    [InlineData("0f 0003 0c 00010000")]
    [InlineData("0f 0003 0c ffffffff")]
    [InlineData("0f 0063 0a 7fffffff")]
    [InlineData("63 0002")]
    public void A_peer_that_claims_too_much_loses_only_its_connection(string fields) =>
        ExpectClosed(Message(1, "standard:bm_mt_add_entry", fields));

    [Fact]
    public void Endless_nesting_and_other_protocols_lose_only_their_connection()
    {
        ExpectClosed(Message(1, "standard:bm_mt_add_entry", string.Concat(Enumerable.Repeat("0c 0063", 5000))));
        ExpectClosed("GET / HTTP/1.1\r\n\r\n"u8.ToArray());
    }

    [Fact]
    public void No_damaged_call_stops_the_server()
    {
        byte[] sound = Message(
            1,
            "standard:bm_mt_add_entry",
            $"0b 0002 {Text("t")} 0f 0003 0c 00000001 08 0001 00000001"
            + $"0c 0003 0b 0001 {Text("abcd")} 08 0002 00000008 00 00");
        Gen.Select(Gen.Int[0, sound.Length - 1], Gen.Byte).Check(200, damage =>
        {
            using NetworkStream peer = Connect();
            peer.Write([.. sound[..damage.Item1], damage.Item2, .. sound[(damage.Item1 + 1)..]]);
            peer.Socket.Shutdown(SocketShutdown.Send);
            Assert.DoesNotContain(Bug, Encoding.Latin1.GetString(Rest(peer)));
        });
        Assert.Equal(7, Client.Send(new GetSwitchInfo()).DeviceId);
    }

    [Fact]
    public void A_connection_past_the_limit_is_closed_and_the_others_go_on()
    {
        List<NetworkStream> idle = [.. Enumerable.Range(1, ThriftServer.MaxConnections - 1).Select(_ => Connect())];
        ExpectClosed([]);
        idle.ForEach(peer => peer.Dispose());
    }

    private static string Text(string text) => $"{text.Length:x8} {Convert.ToHexString(Encoding.ASCII.GetBytes(text))}";

    private static byte[] Message(int type, string name, string fields) =>
        Convert.FromHexString(
            $"8001000{type} {Text(name)} 0000002a {fields} 00".Replace(" ", "", StringComparison.Ordinal));

    private static void Expect(NetworkStream peer, byte[] message)
    {
        byte[] received = new byte[message.Length];
        peer.ReadExactly(received);
        Assert.Equal(Convert.ToHexString(message), Convert.ToHexString(received));
    }

    /// <summary>What arrives until the server closes the connection, which it resets if it left bytes unread.</summary>
    private static byte[] Rest(NetworkStream peer)
    {
        using MemoryStream received = new();
        try
        {
            peer.CopyTo(received);
        }
        catch (IOException error)
            when (error.InnerException is SocketException { SocketErrorCode: SocketError.ConnectionReset })
        {
        }

        return received.ToArray();
    }

    private void ExpectClosed(byte[] bytes)
    {
        using NetworkStream peer = Connect();
        peer.Write(bytes);
        Assert.Empty(Rest(peer));
        Assert.Equal(7, Client.Send(new GetSwitchInfo()).DeviceId);
    }
}
