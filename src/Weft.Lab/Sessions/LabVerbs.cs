using System.Globalization;
using Weft.Compiler.Diagnostics;
using Weft.Controller.Diagnosis;
using Weft.IO;
using Weft.Lab.InBand;
using Weft.Lab.Machines;
using Weft.Lab.Sessions.Reloading;
using Weft.Model;
using Weft.Network;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Lab.Sessions;

/// <summary>What a lab that is up does for each verb.</summary>
internal sealed partial class LabVerbs(
    EmulatedLab lab, LabFolder folder, HostShell shell, SwitchServers servers, Peers? peers, Reloader reloader)
{
    private ControlNetwork ControlNetwork =>
        lab.ControlNetwork ?? throw new InputException("the lab's topology has no key 'in-band'");

    public void Answer(string[] request, LabConnection client, CancellationToken stop)
    {
        int exitCode = 0;
        Action<ScheduledChange> apply = peers is null ? lab.Apply : peers.Apply;
        switch (request)
        {
            case ["exec", string users, string place, ..] when place.Split(':') is [string name, "local"]:
                name = FindSwitch(name);
                client.SendWords(MessageKind.Run, shell.Prefix(name, ControlNetwork.NamespaceOf(name), users));
                return;
            case ["exec", string users, string name, .. string[] command]:
                NodeSpec node = Local(Find<HostSpec>(name));
                if (node is HostSpec host)
                {
                    client.SendWords(MessageKind.Run, shell.Prefix(lab.Hosts[lab.Topology.Hosts.IndexOf(host)], users));
                    return;
                }

                if (node is InterfaceSpec)
                {
                    throw new InputException($"{name} is an interface of the machine, and runs no commands");
                }

                if (command is [] or [""])
                {
                    client.Send(MessageKind.NeedsCommands, []);
                    return;
                }

                client.Print(RunCommand(node.Name, string.Join(' ', command)));
                break;
            case ["script", string name, string file, string firstLine, .. string[] text]:
                RunScript(
                    name, file, int.Parse(firstLine, CultureInfo.InvariantCulture), string.Join('\0', text), client);
                break;
            case ["thrift", string name]:
                client.Print($"{ThriftPortOf(name)}");
                break;
            case ["reload", string name, string program, ..]:
                exitCode = Reload(name, program, request is [_, _, _, "json"], client) ? 0 : 1;
                break;
            case ["iperf", string one, string other, string time, ..]:
                int seconds = int.Parse(time, CultureInfo.InvariantCulture);
                client.Print(MeasureTcp(one, other, seconds, request is [_, _, _, _, "json"], stop));
                break;
            case ["link", string one, string other, string state]:
                apply(new ScheduledChange(
                    default, Find<SwitchSpec>(one).Name, Find<SwitchSpec>(other).Name, state == "up", default));
                break;
            case ["reshape", string one, string other, .. string[] settings]:
                apply(ScheduledChange.Reshaping(
                    Find<SwitchSpec>(one).Name, Find<SwitchSpec>(other).Name, ShapeChange.Parse(settings)));
                break;
            case ["why", string from, string to, string tcp, string udp, string size, .. string[] flags]:
                WhyRequest probe =
                    new(FindLocalHost(from), FindLocalHost(to), NumberOf(tcp), NumberOf(udp), NumberOf(size));
                exitCode = Why(probe, flags, client, stop) ? 0 : 1;
                break;
            case ["trace", string name, string filter, string count, .. string[] flags]:
                Trace(name, filter, NumberOf(count), flags, client, stop);
                break;
            case ["log", string name, .. string[] flags]:
                PrintLog(name == "" ? null : LocalSwitch(name), flags, client, stop);
                break;
            case ["switch", string name, string state]:
                apply(new ScheduledChange(default, FindSwitch(name), null, state == "up", default));
                break;
            case ["switch", string name, "down", "restart"]:
                apply(new(default, FindSwitch(name), null, IsUp: false, default) { Failure = SwitchFailure.Restart });
                break;
            case ["labels", string name]:
                client.Print(ControlNetwork.DescribeLabels(lab.Fabric, name == "" ? null : FindSwitch(name)));
                break;
            case ["labels", string name, "json"]:
                IEnumerable<object> tables = ControlNetwork.Labels(lab.Fabric, name == "" ? null : FindSwitch(name))
                    .Select(each => new
                    {
                        Name = each.Switch,
                        each.Table.Address,
                        each.Table.Labels,
                        InUse = each.Table.InUse?.Label,
                    });
                client.Print(LabJson.Format(new { Switches = tables }));
                break;
            case ["pingall"] or ["pingall", "json"]:
                exitCode = Ping(request is [_, "json"], client, stop) ? 0 : 1;
                break;
            case ["capture", string place, string peer, string count]:
                LinkCapture.Run(
                    lab.Fabric, WiresAt(place, peer), long.Parse(count, CultureInfo.InvariantCulture), client, stop);
                break;
            case ["status"]:
                client.Print(LabStatus.Describe(lab, folder, servers, peers));
                break;
            case ["status", "json"]:
                client.Print(LabStatus.Json(lab, folder, servers, peers));
                break;
            default:
                throw new InputException("the lab does not understand this; it was started by another version of Weft");
        }

        client.Send(MessageKind.Exit, [(byte)exitCode]);
    }

    /// <summary>
    /// By name, or else by a label. In the Zoo a switch and its host share one, and then the kind decides.
    /// </summary>
    private NodeSpec Find<TPreferred>(string name)
    {
        List<NodeSpec> all = [.. lab.Topology.Whole().Nodes];
        List<NodeSpec> labelled = all.FindAll(node => node.Label == name);
        labelled = labelled.Exists(node => node is TPreferred)
            ? labelled.FindAll(node => node is TPreferred)
            : labelled;
        IEnumerable<string> known =
            all.Select(node => node.Name).Union(all.Select(node => TextTable.Printable(node.Label)));
        return all.Find(node => node.Name == name) ?? labelled switch
        {
            [NodeSpec only] => only,
            [] => throw new InputException($"there is no switch or host '{name}'; {Item.Hint(name, known)}"),
            _ => throw new InputException(
                $"'{name}' is the label of {Wording.List(labelled.Select(node => node.Name))}; use one of these names"),
        };
    }

    private NodeSpec Local(NodeSpec node) => lab.Topology.Site is { } site && !site.Holds(node.Name)
        ? throw new InputException($"{node.Name} is on machine {site.Placement.Homes[node.Name].Name}; run this there")
        : node;

    private string FindSwitch(string name) =>
        (Find<SwitchSpec>(name) as SwitchSpec)?.Name ?? throw new InputException($"{name} is a host, not a switch");

    /// <summary>The wires on which a node sends.</summary>
    /// <param name="place">A node, or one port of it, as in s1:2.</param>
    private List<Wire> WiresAt(string place, string peer)
    {
        string[] parts = place.Split(':');
        (string name, int? port) =
            parts is [_, _] && int.TryParse(parts[1], out int number) ? (parts[0], number) : (place, (int?)null);
        (name, string? other) = (Local(Find<SwitchSpec>(name)).Name, peer == "" ? null : Find<SwitchSpec>(peer).Name);
        List<Wire> wires = [.. lab.Fabric.Links.Where(link => other is null || link.Spec.Joins(name, other))
            .SelectMany(link => link.Wires)
            .Where(wire => wire.From.Node == name && (port ?? wire.From.Port) == wire.From.Port)];
        return wires.Count > 0 ? wires : throw new InputException(
            $"{name} has no link{(port is null ? "" : $" on port {port}")}{(other is null ? "" : $" to {other}")}");
    }
}
