using System.Diagnostics;
using Weft.IO;
using Weft.Network.Topologies;

namespace Weft.Lab.Sessions;

// The verbs that send traffic between hosts.
internal sealed partial class LabVerbs
{
    private readonly Lock pinging = new();

    private bool Ping(bool asJson, LabConnection client, CancellationToken stop)
    {
        ImmutableArray<HostSpec> hosts = lab.Topology.Whole().Hosts;
        long pinged = hosts.Count(host => PingAll.IsPinged(lab, host)), sent = pinged * (pinged - 1), done = 0;
        ControlWait.Run(lab, text => client.SendWords(MessageKind.Notice, text), stop);
        Stopwatch silence = Stopwatch.StartNew();
        List<(string From, string To)> lost;
        lock (pinging)
        {
            using IDisposable? turn = peers?.TakeTurnToPing(stop);
            lost = [.. PingAll.Run(lab, peers, ShowProgress, stop).Order()
                .Select(ping => (hosts[ping.From].Name, hosts[ping.To].Name))];
        }

        if (asJson)
        {
            IEnumerable<object> pairs = lost.Select(ping => new { ping.From, ping.To });
            client.Print(LabJson.Format(new { Sent = sent, Answered = sent - lost.Count, Lost = pairs }));
            return lost is [];
        }

        foreach (IGrouping<string, string> targets in lost.GroupBy(ping => ping.From, ping => ping.To))
        {
            client.Print($"{targets.Key} cannot reach {string.Join(' ', targets)}\n");
        }

        client.Print($"{sent - lost.Count} of {sent} pings answered, {lost.Count} lost\n");
        if (lost is [(string from, string to), ..])
        {
            string name = folder.Name == LabFolder.DefaultName ? "" : $" --name {folder.Name}";
            client.SendWords(MessageKind.Notice, $"to see where a ping is lost, run 'weft lab why {from} {to}{name}'");
        }

        return lost is [];

        void ShowProgress(int pings)
        {
            if ((done += pings) < sent && silence.Elapsed.TotalSeconds >= 5)
            {
                client.SendWords(MessageKind.Notice, $"{done:N0} of {sent:N0} pings sent");
                silence.Restart();
            }
        }
    }

    /// <param name="one">Empty for the first host.</param>
    /// <param name="other">Empty for the last.</param>
    private string MeasureTcp(string one, string other, int seconds, bool asJson, CancellationToken stop)
    {
        if (lab.Hosts.Count < 2)
        {
            throw new InputException("this needs two hosts");
        }

        EmulatedHost from = one == "" ? lab.Hosts[0] : Host(one), to = other == "" ? lab.Hosts[^1] : Host(other);
        if (from == to)
        {
            throw new InputException($"this needs two hosts, and both are {from.Name}");
        }

        HostAddress target = PingAll.Choose(lab.AddressesOf(from.Name), lab.AddressesOf(to.Name))
            ?? throw new InputException($"{from.Name} and {to.Name} have neither IPv4 nor IPv6 in common");
        TcpTransfer transfer = TcpTransfer.Run(
            from, to, target.Address, (_, time) => time.TotalSeconds < seconds && !stop.IsCancellationRequested);
        return !transfer.IsIntact ? throw new IOException($"{to.Name} did not get the bytes that {from.Name} sent")
            : !asJson ? $"TCP from {from.Name} to {to.Name}: {transfer.BitsPerSecond / 1e6:0.00} Mb/s\n"
            : LabJson.Format(new
            {
                From = from.Name,
                To = to.Name,
                transfer.Bytes,
                Seconds = transfer.Time.TotalSeconds,
                transfer.BitsPerSecond,
            });

        EmulatedHost Host(string name) => Local(Find<HostSpec>(name)) is HostSpec host
            ? lab.Hosts[lab.Topology.Hosts.IndexOf(host)]
            : throw new InputException($"{name} is a switch, not a host");
    }
}
