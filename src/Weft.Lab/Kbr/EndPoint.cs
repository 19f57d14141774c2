using System.Diagnostics;
using System.Text;
using Weft.Controller.Apps.Kbr;
using Weft.IO;
using Weft.Network.Documents;
using Weft.Ports.Linux;

namespace Weft.Lab.Kbr;

/// <summary>A name on a real host. It repeats each request until that is answered, so loss does no harm.</summary>
internal sealed class EndPoint : IDisposable
{
    /// <summary>How many message ids are remembered, to recognise duplicates.</summary>
    private const int Remembered = 4096;

    public static readonly TimeSpan UsualPatience = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan RepeatAfter = TimeSpan.FromMilliseconds(250);

    private readonly FrameSocket socket;
    private readonly HashSet<(string From, uint Id)> seen = [];
    private readonly Queue<(string From, uint Id)> seenInOrder = [];

    public EndPoint(string name, string interfaceName)
    {
        Name = Checked(name);
        socket = new FrameSocket(interfaceName, KeyedPacket.MacPrefix);
    }

    public string Name { get; }

    /// <summary>Zero until it has joined.</summary>
    public uint Key { get; private set; }

    /// <summary>How long it waits for any one answer.</summary>
    public TimeSpan Patience { get; init; } = UsualPatience;

    /// <summary>Ends any wait with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Stop { get; init; }

    /// <summary>Returns once the name leads here. A host may join again under a name that it has.</summary>
    /// <exception cref="InputException">It was refused, or not answered.</exception>
    public void Join()
    {
        Key = AskController(PacketKind.Join).Destination;
        if (!IsReachable())
        {
            throw new InputException($"'{Name}' has joined, but packets to that name do not arrive yet");
        }
    }

    /// <summary>Joins unless the name leads here already, which needs no controller.</summary>
    public void EnsureJoined()
    {
        if (!IsReachable(RepeatAfter))
        {
            Join();
        }
    }

    public void Leave() => AskController(PacketKind.Leave);

    /// <summary>Returns the receiver's key and the time until its receipt, for which this name must join.</summary>
    public (uint Key, TimeSpan RoundTrip) Send(string to, byte[] body)
    {
        if (body.Length > KeyedPacket.MaxBodyBytes)
        {
            throw new InputException($"a message has at most {KeyedPacket.MaxBodyBytes} bytes, not {body.Length}");
        }

        KeyedPacket message = ByName(Checked(to), PacketKind.Message, NewId()) with { Body = body };
        EnsureJoined();
        long start = Stopwatch.GetTimestamp();
        KeyedPacket receipt = Ask(message with { Source = Key }, Patience, PacketKind.Receipt)
            ?? throw new InputException(
                $"no receipt from '{to}' in {Patience.TotalSeconds} s: it has not joined, is not receiving, or is cut "
                + "off");
        return (receipt.Source, Stopwatch.GetElapsedTime(start));
    }

    /// <summary>Waits for a message that is no repeat. Its receipt is sent once the caller has taken it.</summary>
    public void Receive(Action<KeyedPacket> take)
    {
        while (true)
        {
            if (Next(Patience) is not { Kind: PacketKind.Message } message
                || KeyedPacket.FaultOfName(message.From) is not null)
            {
                continue;
            }

            bool isNew = seen.Add((message.From, message.Id));
            if (isNew)
            {
                take(message);
                seenInOrder.Enqueue((message.From, message.Id));
                _ = seen.Count > Remembered && seen.Remove(seenInOrder.Dequeue());
            }

            socket.Send(ByName(message.From, PacketKind.Receipt, message.Id).ToFrame());
            if (isNew)
            {
                return;
            }
        }
    }

    public void Dispose() => socket.Dispose();

    private static string Checked(string name) => KeyedPacket.FaultOfName(name) is { } fault
        ? throw new InputException($"'{TextTable.Printable(name)}': {fault}")
        : name;

    private static uint NewId() => (uint)Random.Shared.NextInt64();

    private KeyedPacket ByName(string to, PacketKind kind, uint id) => new(Addressing.ToName, Keys.OfName(to), kind, id)
    {
        SourceMac = socket.Mac,
        Source = Key,
        From = Name,
        To = to,
    };

    /// <summary>Sends a receipt to its own name. Other processes with that name ignore it.</summary>
    private bool IsReachable(TimeSpan? patience = null)
    {
        KeyedPacket? echo = Ask(ByName(Name, PacketKind.Receipt, NewId()), patience ?? Patience, PacketKind.Receipt);
        Key = echo?.Destination ?? Key;
        return echo is not null;
    }

    private KeyedPacket AskController(PacketKind kind)
    {
        KeyedPacket request = new(Addressing.ToController, KeyedPacket.NearestSwitch, kind, NewId())
        {
            SourceMac = socket.Mac,
            From = Name,
        };
        return Ask(request, Patience, PacketKind.Granted, PacketKind.Refused) switch
        {
            null => throw new InputException(
                $"no answer in {Patience.TotalSeconds} s: the switch must run the program 'kbr', under a controller"),
            { Kind: PacketKind.Refused } refusal =>
                throw new InputException(TextTable.Printable(Encoding.UTF8.GetString(refusal.Body))),
            KeyedPacket grant => grant,
        };
    }

    private KeyedPacket? Ask(KeyedPacket request, TimeSpan patience, params ReadOnlySpan<PacketKind> answers)
    {
        byte[] frame = request.ToFrame();
        Stopwatch clock = Stopwatch.StartNew();
        for (TimeSpan due = TimeSpan.Zero; clock.Elapsed < patience;)
        {
            if (clock.Elapsed >= due)
            {
                socket.Send(frame);
                due = clock.Elapsed + RepeatAfter;
            }

            if (Next(due - clock.Elapsed) is { } answer && answer.Id == request.Id && answers.Contains(answer.Kind))
            {
                return answer;
            }
        }

        return null;
    }

    /// <summary>Null if the time ran out, or what came is not for this name.</summary>
    private KeyedPacket? Next(TimeSpan patience) =>
        KeyedPacket.Parse(socket.Receive(patience, Stop)) is { Addressing: Addressing.ToKey } packet
        && packet.To == Name ? packet : null;
}
