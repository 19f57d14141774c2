using Grpc.Core;
using Weft.Controller.View;
using Weft.Protos.Gnmi;
using Path = Weft.Protos.Gnmi.Path;

namespace Weft.Controller.Switches;

/// <summary>Follows a switch's ports over gNMI: their state as it changes, and their counters at intervals.</summary>
internal sealed class PortWatch(NetworkController controller, ManagedSwitch target)
{
    private const string Number = "ifindex", State = "oper-status";

    /// <summary>Far above Weft's 512, and a bound on what a switch can make the controller keep.</summary>
    private const int MaxPorts = 4096;

    private static readonly string[] Counters = ["in-pkts", "in-octets", "out-pkts", "out-octets"];

    private readonly Dictionary<string, SwitchPort> byName = [];

    public async Task RunAsync(ISwitchChannel channel, CancellationToken stop)
    {
        try
        {
            await foreach (SubscribeResponse response in channel.SubscribeAsync(Request(), stop))
            {
                if (response.Update is { } notification)
                {
                    Take(notification);
                }
                else
                {
                    Drop(target.Ports.Values.Except(byName.Values));
                    target.HasListedPorts = true;
                }
            }
        }
        catch (RpcException error) when (
            error.StatusCode is StatusCode.Unimplemented or StatusCode.InvalidArgument or StatusCode.NotFound)
        {
            TakeInventorysPorts();
        }

        await Task.Delay(Timeout.InfiniteTimeSpan, controller.Time, stop);
    }

    private static Path PathOf(params string[] belowState) => new()
    {
        Elem =
        {
            new PathElem { Name = "interfaces" },
            new PathElem { Name = "interface", Key = { ["name"] = "*" } },
            belowState.Prepend("state").Select(name => new PathElem { Name = name }),
        },
    };

    private static string InterfaceOf(Path? path) =>
        path?.Elem.FirstOrDefault(element => element.Key.Count > 0)?.Key.GetValueOrDefault("name") ?? "";

    private SubscribeRequest Request() => new()
    {
        Subscribe = new()
        {
            Mode = SubscriptionList.Types.Mode.Stream,
            Encoding = Encoding.Proto,
            Subscription =
            {
                new[] { Number, State }.Select(
                    leaf => new Subscription { Path = PathOf(leaf), Mode = SubscriptionMode.OnChange }),
                Counters.Select(leaf => new Subscription
                {
                    Path = PathOf("counters", leaf),
                    Mode = SubscriptionMode.Sample,
                    SampleInterval = (ulong)controller.Options.Interval.TotalNanoseconds,
                }),
            },
        },
    };

    /// <summary>BMv2 is seldom built with gNMI. LLDP still finds out which links work.</summary>
    private void TakeInventorysPorts()
    {
        foreach (int number in target.Known.Ports.Keys.Union(target.Known.ListedPorts))
        {
            target.Ports[number] = new SwitchPort(number, $"{number}", target.Known.Ports.GetValueOrDefault(number));
            Announce(target.Ports[number]);
        }

        if (target.Ports.Count == 0 && !target.HasListedPorts)
        {
            controller.Journal.Add(
                $"{target.Name} has no gNMI to tell its ports; give them with 'weft net add --ports' or a topology");
        }

        target.HasListedPorts = true;
    }

    private void Take(Notification notification)
    {
        Drop(notification.Delete.Select(path => byName.GetValueOrDefault(InterfaceOf(path))).OfType<SwitchPort>());
        foreach (IGrouping<string, Update> updates in notification.Update.GroupBy(update => InterfaceOf(update.Path)))
        {
            TypedValue? Leaf(string name) =>
                updates.LastOrDefault(update => update.Path?.Elem.LastOrDefault()?.Name == name)?.Val;

            bool hasChanged = false;
            if (Leaf(Number) is { UintVal: < MaxPorts } number && byName.Count < MaxPorts)
            {
                int at = (int)number.UintVal;
                byName[updates.Key] = target.Ports[at] =
                    new SwitchPort(at, updates.Key, target.Known.Ports.GetValueOrDefault(at));
                hasChanged = true;
            }

            if (byName.GetValueOrDefault(updates.Key) is not { } port)
            {
                continue;
            }

            if (Leaf(State) is { } state)
            {
                (port.IsUp, hasChanged) = (state.StringVal == "UP", true);
            }

            if (Counters.Select(Leaf).ToArray() is [{ } framesIn, { } bytesIn, { } framesOut, { } bytesOut])
            {
                port.Count(
                    new((long)framesIn.UintVal, (long)bytesIn.UintVal, (long)framesOut.UintVal, (long)bytesOut.UintVal),
                    notification.Timestamp);
            }

            if (hasChanged)
            {
                Announce(port);
            }
        }
    }

    private void Drop(IEnumerable<SwitchPort> gone)
    {
        foreach (SwitchPort port in gone.Distinct().ToList())
        {
            byName.Remove(port.Name);
            target.Ports.Remove(port.Number);
            port.IsUp = false;
            Announce(port);
        }
    }

    private void Announce(SwitchPort port)
    {
        controller.Links.PortChanged(target, port);
        controller.Network.Touch();
    }
}
