using System.Globalization;
using Weft.IO;
using Weft.Model;
using Weft.Network.Topologies;
using Weft.Packets;

namespace Weft.Lab.Machines;

/// <summary>
/// Makes the parts of a lab on several machines act as one. VXLAN has no carrier, so a connection to each machine
/// stands in for it; and a cut or a round of pings is passed on to all.
/// </summary>
/// <param name="end">The lab's, which also ends any wait for a machine that does not answer.</param>
internal sealed class Peers(
    EmulatedLab lab, Site site, PeerTransport transport, Action<string> notice, CancellationToken end)
{
    /// <summary>A machine that is slower to answer joins after the start.</summary>
    private static readonly TimeSpan StartTimeout = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan RedialPause = TimeSpan.FromSeconds(1);

    /// <summary>The links to a machine are up while it has a connection with this one. Both may dial.</summary>
    private readonly Dictionary<MachineSpec, int> connections = site.Others.ToDictionary(other => other, _ => 0);

    /// <summary>What is down in the whole lab: the name of a switch, or those of a link's ends in order.</summary>
    private readonly HashSet<string> failures = [];

    private readonly SharedShapes shapes = new();

    private readonly Lock changing = new(), pinging = new();

    public MachineSpec[] Absent
    {
        get
        {
            lock (changing)
            {
                return [.. site.Others.Where(other => connections[other] == 0)];
            }
        }
    }

    /// <summary>What a machine that joins must be told.</summary>
    private string[] Changes
    {
        get
        {
            lock (changing)
            {
                return [.. failures, .. shapes.Records];
            }
        }
    }

    /// <summary>Returns once it has joined the machines that are up, and goes on looking for the others.</summary>
    /// <exception cref="InputException">One of them runs another topology.</exception>
    public void Start()
    {
        transport.Serve(Answer);
        Dictionary<MachineSpec, TaskCompletionSource> firstTries =
            site.Others.ToDictionary(other => other, _ => new TaskCompletionSource());
        foreach ((MachineSpec other, TaskCompletionSource tried) in firstTries)
        {
            transport.InBackground(() => KeepInTouch(other, tried));
        }

        Task all = Task.WhenAll(firstTries.Values.Select(tried => tried.Task));
        if (Task.WaitAny([all], (int)StartTimeout.TotalMilliseconds, end) >= 0)
        {
            all.GetAwaiter().GetResult();
        }
    }

    /// <summary>Makes a change on all machines that are up. The others learn of it as they join.</summary>
    public void Apply(ScheduledChange change)
    {
        string subject = string.Join(' ', new[] { change.Node, change.Other }.OfType<string>().Order());
        string[] request = change.Shape is { } shape ? ["reshape", Reshape(subject, shape)]
            : change.Failure == SwitchFailure.Restart ? ["down", subject, "restart"]
            : [change.IsUp ? "up" : "down", subject];
        if (change.Shape is null)
        {
            Change(subject, change.IsUp, change.Failure);
        }

        foreach (MachineSpec other in site.Others.Except(Absent))
        {
            try
            {
                Ask(other, request, end);
            }
            catch (Exception error) when (error is IOException or InputException)
            {
                notice($"warning: {error.Message}");
            }
        }
    }

    /// <summary>Waits until no other machine pings: two at once would overflow the neighbour tables.</summary>
    public IDisposable TakeTurnToPing(CancellationToken stop)
    {
        if (Absent is [{ } absent, ..])
        {
            throw new InputException($"machine {absent.Name} has not joined the lab, so its hosts cannot be pinged");
        }

        PeerCall turn = transport.Dial(site.Placement.Machines[0], ["turn"], stop);
        try
        {
            turn.AwaitAnswer();
            return turn;
        }
        catch
        {
            turn.Dispose();
            throw;
        }
    }

    /// <summary>Has the other machines send the pings that are from their hosts, and returns the lost ones.</summary>
    public List<(int From, int To)> Ping(IEnumerable<(int From, int To)> pings, CancellationToken stop) =>
    [
        .. pings.GroupBy(ping => HomeOf(ping.From)).Where(some => some.Key != site.Machine)
            .SelectMany(some => Pairs(Ask(some.Key, ["ping", .. Words(some)], stop))),
    ];

    /// <summary>Has those of the hosts that are on other machines forget their neighbours.</summary>
    public void Forget(IEnumerable<int> hosts, CancellationToken stop)
    {
        foreach (IGrouping<MachineSpec, int> some in hosts.GroupBy(HomeOf).Where(some => some.Key != site.Machine))
        {
            Ask(some.Key, ["forget", .. some.Select(host => $"{host}")], stop);
        }
    }

    private static IEnumerable<string> Words(IEnumerable<(int From, int To)> pings) =>
        pings.SelectMany(ping => new[] { $"{ping.From}", $"{ping.To}" });

    private (int From, int To)[] Pairs(string[] words) =>
        [.. words.Select(Host).Chunk(2).Select(two => (two[0], two[^1]))];

    private int Host(string word) =>
        int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out int host)
            && host < site.Whole.Hosts.Length
            ? host
            : throw new InputException("a machine names a host that the lab does not have");

    private MachineSpec HomeOf(int host) => site.Placement.Homes[site.Whole.Hosts[host].Name];

    private string[] Ask(MachineSpec machine, string[] request, CancellationToken stop)
    {
        using PeerCall call = transport.Dial(machine, request, stop);
        return call.AwaitAnswer();
    }

    private void Answer(PeerCall call, MachineSpec from, string[] request)
    {
        switch (request)
        {
            case ["join", .. string[] theirs] when from != site.Machine:
                Stay(call, from, theirs, onJoined: () => call.Answer(Changes));
                break;
            case ["up" or "down", string subject]:
                Change(subject, request[0] == "up");
                call.Answer();
                break;
            case ["down", string subject, "restart"]:
                Change(subject, isUp: false, SwitchFailure.Restart);
                call.Answer();
                break;
            case ["reshape", string record]:
                Reshape(record);
                call.Answer();
                break;
            case ["turn"]:
                lock (pinging)
                {
                    call.Answer();
                    call.AwaitEnd();
                }

                break;
            case ["ping", .. string[] pings]:
                call.Answer(Words(PingAll.RunRound(lab, Pairs(pings), transport.Closing)));
                break;
            case ["forget", .. string[] hosts]:
                PingAll.Forget(lab, hosts.Select(Host));
                call.Answer();
                break;
            default:
                throw new InputException("it does not understand the request");
        }
    }

    private void KeepInTouch(MachineSpec other, TaskCompletionSource tried)
    {
        for (; !transport.Closing.IsCancellationRequested; Thread.Sleep(RedialPause))
        {
            try
            {
                if (Absent.Contains(other))
                {
                    using PeerCall call = transport.Dial(other, ["join", .. Changes]);
                    Stay(call, other, call.AwaitAnswer(), onJoined: () => tried.TrySetResult());
                }
            }
            catch (InputException refusal)
            {
                // Of two labs that differ, the later one gives way.
                tried.TrySetException(refusal);
            }
            catch (Exception error) when (error is IOException or InvalidOperationException)
            {
                // It is not up yet, or this lab is going down.
            }

            tried.TrySetResult();
        }

        tried.TrySetResult();
    }

    /// <summary>Keeps the links to a machine up for as long as a call lasts. What either has cut, stays cut.</summary>
    private void Stay(PeerCall call, MachineSpec other, string[] theirChanges, Action onJoined)
    {
        foreach (string change in theirChanges)
        {
            Action<string> take = SharedShapes.IsRecord(change) ? Reshape : subject => Change(subject, isUp: false);
            take(change);
        }

        Count(other, +1, call.PathMtu);
        try
        {
            onJoined();
            call.AwaitEnd();
        }
        finally
        {
            Count(other, -1, null);
        }
    }

    private void Count(MachineSpec other, int step, int? pathMtu)
    {
        lock (changing)
        {
            bool wasPresent = connections[other] > 0, isPresent = (connections[other] += step) > 0;
            if (wasPresent == isPresent || transport.Closing.IsCancellationRequested)
            {
                return;
            }

            lab.SetPresent(other, isPresent);
            int needed = LargestHostMtu() + Ethernet.HeaderBytes + Vxlan.Overhead;
            notice(isPresent
                ? $"machine {other.Name} has joined" + (pathMtu < needed
                    ? $"; full frames go to it in fragments, since the path's MTU is {pathMtu} and not {needed}"
                    : "")
                : $"machine {other.Name} has left, and the links to it are down");
        }
    }

    private int LargestHostMtu()
    {
        HashSet<string> hosts = [.. site.Whole.Hosts.Select(host => host.Name)];
        int usual = site.Placement.HostMtu ?? Ethernet.Mtu;
        return site.Whole.Links.Where(link => hosts.Contains(link.A.Node) || hosts.Contains(link.B.Node))
            .Select(link => link.Mtu ?? usual).DefaultIfEmpty(usual).Max();
    }

    private string[] NamesIn(string subject) =>
        subject.Split(' ') is { Length: <= 2 } names && names.All(site.Placement.Homes.ContainsKey)
            ? names
            : throw new InputException("a machine names a node that the lab does not have");

    /// <summary>Changes links here, and gives the record for the other machines.</summary>
    private string Reshape(string subject, ShapeChange change)
    {
        lock (changing)
        {
            string record = shapes.RecordOf(subject, change);
            Reshape(record);
            return record;
        }
    }

    private void Reshape(string record)
    {
        lock (changing)
        {
            shapes.Take(record, (subject, change) =>
                lab.Apply(ScheduledChange.Reshaping(NamesIn(subject)[0], NamesIn(subject)[^1], change)));
        }
    }

    private void Change(string subject, bool isUp, SwitchFailure? failure = null)
    {
        string[] names = NamesIn(subject);
        lock (changing)
        {
            lab.Apply(new(default, names[0], names.ElementAtOrDefault(1), isUp, default) { Failure = failure });
            _ = isUp ? failures.Remove(subject) : failures.Add(subject);
        }
    }
}
