using System.Buffers.Binary;
using Weft.OpenFlow.Agent;
using Weft.OpenFlow.Text;
using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Tests;

/// <summary>
/// A message from the switch. Offsets count from its first byte, as the specification's structures do.
/// </summary>
internal sealed record Message(byte[] Bytes)
{
    public MessageType Type => (MessageType)Bytes[1];

    public string Body => Hex(8);

    public long Number(int at, int size) => Bytes[at..(at + size)].Aggregate(0L, (all, next) => (all << 8) | next);

    public string Hex(int from, int? size = null) => Convert.ToHexStringLower(Bytes, from, size ?? Bytes.Length - from);
}

/// <summary>The other end of a channel. Messages are written in hex, in which spaces mean nothing.</summary>
internal sealed class TestController
{
    public const uint Xid = 0x01020304;

    /// <summary>A request for the statistics of all flows, without its table and with it.</summary>
    public const string AnyFlow = "ffffffff ffffffff 00000000 0000000000000000 0000000000000000 00010004 00000000",
        AllFlows = "ff000000" + AnyFlow;

    private readonly TestSwitch target;

    public TestController(TestSwitch target, bool saysHello = true, bool isTool = false)
    {
        this.target = target;
        Channel = new Channel("test") { IsTool = isTool };
        target.Device.Connect(Channel);
        Assert.Equal("0001000800000010", Assert.Single(Receive()).Body);
        Assert.Empty(saysHello ? Send(MessageType.Hello) : []);
    }

    public Channel Channel { get; }

    public static byte[] Bytes(string hex) => Convert.FromHexString(hex.Replace(" ", ""));

    public static byte[] Build(MessageType type, string body = "") =>
        new MessageWriter().Begin(type, Xid).Put(Bytes(body)).Finish().ToArray();

    /// <summary>The message for a line of ovs-ofctl's syntax.</summary>
    public static byte[] Adding(string line) => EntryText.Add(new MessageWriter(), line).Finish().ToArray();

    public static string PacketOut(uint inPort, string actions, string frame) =>
        $"ffffffff {inPort:x8} {Bytes(actions).Length:x4} 000000000000 {actions} {frame}";

    public static string Output(uint port) => $"0000 0010 {port:x8} ffff 000000000000";

    public List<Message> Send(MessageType type, string body = "") => Send(Build(type, body));

    public List<Message> Send(ReadOnlySpan<byte> bytes)
    {
        Channel.Write(bytes);
        return Receive();
    }

    public Message Ask(MessageType type, string body = "")
    {
        Message reply = Assert.Single(Send(type, body));
        Assert.Equal((type + 1, Xid), (reply.Type, reply.Number(4, 4)));
        return reply;
    }

    public void Add(params string[] lines) => Assert.All(lines, line => Assert.Empty(Send(Adding(line))));

    public List<Message> Change(FlowCommand command, string flow) =>
        Send(EntryText.Flow(new MessageWriter(), flow, command).Finish());

    /// <summary>The bodies of all parts of a multipart reply, joined.</summary>
    public Message Statistics(MultipartType type, string request = "")
    {
        List<Message> parts = Send(MessageType.MultipartRequest, $"{(int)type:x4} 0000 00000000 {request}");
        Assert.All(parts.Index(), part => Assert.Equal(
            (MessageType.MultipartReply, $"{Xid:x8}{(int)type:x4}{(part.Index < parts.Count - 1 ? 1 : 0):x4}"),
            (part.Item.Type, part.Item.Hex(4, 8))));
        return new Message([.. parts.SelectMany(part => part.Bytes.Skip(16))]);
    }

    /// <summary>The entries of a reply in which each begins with its length.</summary>
    public List<Message> List(MultipartType type, string request = "") => Split(Statistics(type, request).Bytes, 0);

    /// <summary>The type and code of the one error that a message earns, as in "4/9".</summary>
    public string ErrorFor(byte[] message)
    {
        Message error = Assert.Single(Send(message));
        Assert.Equal((MessageType.Error, Convert.ToHexStringLower(message, 4, 4)), (error.Type, error.Hex(4, 4)));
        Assert.Equal(message.Take(64), error.Bytes.Skip(12).Take(64));
        return $"{error.Number(8, 2)}/{error.Number(10, 2)}";
    }

    public List<Message> Receive()
    {
        using MemoryStream all = new();
        byte[] buffer = new byte[1 << 16];
        target.Settle();
        for (int count; (count = Channel.Read(buffer)) > 0; target.Settle())
        {
            all.Write(buffer, 0, count);
        }

        return Split(all.ToArray(), 2);
    }

    private static List<Message> Split(ReadOnlySpan<byte> bytes, int lengthAt)
    {
        List<Message> parts = [];
        for (; !bytes.IsEmpty; bytes = bytes[parts[^1].Bytes.Length..])
        {
            int length = BinaryPrimitives.ReadUInt16BigEndian(bytes[lengthAt..]);
            Assert.InRange(length, 8, bytes.Length);
            parts.Add(new Message(bytes[..length].ToArray()));
        }

        return parts;
    }
}
