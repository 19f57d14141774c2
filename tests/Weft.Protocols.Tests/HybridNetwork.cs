using Weft.Lab;
using Weft.Model;
using Weft.Switch.V1Model;

namespace Weft.Protocols.Tests;

/// <summary>Hybrid switches joined by links with delays, in virtual time. Host n is on port 0 of switch n.</summary>
internal sealed class HybridNetwork
{
    public const long Second = 1_000_000_000;
    public const string Broadcast = "ffffffffffff";
    public const string Arp = "0806";
    public const string IPv4 = "0800";

    private static readonly Pipeline Hybrid = ProgramFiles.Load("hybrid").Pipeline;

    private readonly Dictionary<(int Switch, int Port), (int Switch, int Port, long Delay)> links = [];
    private readonly PriorityQueue<(int Switch, int Port, byte[] Frame), (long Time, int Order)> flying = new();
    private readonly List<(int Host, long Delay)> arrivals = [];
    private long sentAt;
    private int order;

    public HybridNetwork(int size) => Switches = [.. Enumerable.Range(0, size).Select(NewSwitch)];

    public V1Switch[] Switches { get; }

    public long Now { get; private set; }

    public static string Mac(int host) => $"0200000000{host:x2}";

    public ArpPath ProtocolOf(int index) => (ArpPath)Switches[index].State.Externs[0].Implementation;

    public void Link(int a, int b, long delay)
    {
        int portOfA = Switches[a].Ports.Add(Switches[a].Ports.All.Length, "link").Number;
        int portOfB = Switches[b].Ports.Add(Switches[b].Ports.All.Length, "link").Number;
        (links[(a, portOfA)], links[(b, portOfB)]) = ((b, portOfB, delay), (a, portOfA, delay));
    }

    /// <summary>Removes all links, and lets every entry expire.</summary>
    public void Reset()
    {
        links.Clear();
        Array.ForEach(Switches, device => device.Ports.All.Skip(1).ToList().ForEach(device.Ports.Remove));
        Wait(1000 * Second);
    }

    public void Wait(long nanoseconds)
    {
        Now += nanoseconds;
        Array.ForEach(Switches, device => device.Advance(Now));
    }

    /// <summary>Sends a frame from a host, and tells which hosts got it and after how long.</summary>
    public (int Host, long Delay)[] Send(int host, string destination, string etherType, int? sourceOf = null)
    {
        arrivals.Clear();
        sentAt = Now;
        flying.Enqueue(
            (host, 0, Convert.FromHexString(destination + Mac(sourceOf ?? host) + etherType)), (Now, order++));
        for (int hops = 0; flying.TryDequeue(
            out (int Switch, int Port, byte[] Frame) next, out (long Time, int) when); hops++)
        {
            Assert.True(hops < 1000, "a frame is circling");
            Switches[next.Switch].Receive(next.Port, next.Frame, 0, Now = when.Time);
        }

        return [.. arrivals.Order()];
    }

    private V1Switch NewSwitch(int index)
    {
        V1Switch device = new(new V1Options { Externs = ProgramFiles.Externs(), Seed = (ulong)index, CpuPort = 255 });
        device.Ports.Add(0, "host");
        device.Load(Hybrid);
        device.Output = (port, frame) =>
        {
            if (links.TryGetValue((index, port), out (int Switch, int Port, long Delay) far))
            {
                flying.Enqueue((far.Switch, far.Port, frame.ToArray()), (Now + far.Delay, order++));
            }
            else
            {
                arrivals.Add((index, Now - sentAt));
            }
        };
        return device;
    }
}
