using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Weft.Protos;
using Weft.Protos.Gnmi;
using Weft.Switch;
using DataType = Weft.Protos.Gnmi.GetRequest.Types.DataType;
using Mode = Weft.Protos.Gnmi.SubscriptionList.Types.Mode;

namespace Weft.Agent.Gnmi;

/// <summary>
/// Answers gNMI's messages about a device's ports and labels. It knows no transport, and any thread may call it.
/// </summary>
/// <param name="time">The clock of timestamps and sample intervals.</param>
internal sealed class GnmiAgent(Device device, TimeProvider time)
{
    /// <summary>Enough to name eight leaves of each of a switch's 512 ports.</summary>
    private const int MaxPaths = 4096;

    /// <summary>Three times what the largest switch has, so that repeating a path cannot take all memory.</summary>
    private const int MaxLeaves = 32_768;

    /// <summary>
    /// Port changes kept for a client that lags. It loses the oldest, and so still gets the latest state.
    /// </summary>
    private const int MaxWaitingChanges = 64;

    private readonly AmaruTree amaru = new(device, time);
    private readonly InterfaceMonitor interfaces = new(device.Ports, time);

    public Bmv2Habits Habits { get; init; }

    /// <summary>The declared speeds of ports, by their numbers, in bits a second.</summary>
    public IReadOnlyDictionary<int, ulong> Speeds { get; init; } = ImmutableDictionary<int, ulong>.Empty;

    public static CapabilityResponse Capabilities() => new()
    {
        GNMIVersion = "0.10.0",
        SupportedEncodings = { LeafEncoding.Supported },
        SupportedModels =
        {
            new ModelData { Name = InterfaceTree.Module, Organization = "OpenConfig working group", Version = "2.4.3" },
            new ModelData { Name = AmaruTable.Module, Organization = "Weft", Version = AmaruTable.Version },
        },
    };

    public async Task<GetResponse> GetAsync(GetRequest request)
    {
        LeafEncoding.Check(request.Encoding);
        CheckCount(request.Path.Count);
        if (AmaruTree.IsNamed(request.Prefix, request.Path.DefaultIfEmpty()))
        {
            return new() { Notification = { await amaru.GetAsync(request.Prefix, request.Encoding) } };
        }

        List<PathPattern> paths =
            [.. request.Path.DefaultIfEmpty().Select(path => new PathPattern(request.Prefix, path))];
        ImmutableArray<InterfaceState> all = await CaptureAsync();
        CheckSize(paths, all);
        GetResponse response = new();
        foreach (PathPattern path in paths)
        {
            List<InterfaceState> ports = path.Existing(all);
            List<Leaf> leaves = [.. path.Leaves.Where(leaf => IsOfType(leaf, request.Type))];
            Notification notification = LeafEncoding.Begin(request.Prefix, time);
            notification.Update.Add(request.Encoding == Encoding.JsonIetf && path.Depth is { } depth
                ? LeafEncoding.OfSubtrees(ports, leaves, depth)
                : from port in ports
                  from leaf in leaves
                  where leaf.IsOn(port)
                  select LeafEncoding.OfLeaf(port, leaf, request.Encoding));
            response.Notification.Add(Packaged(notification));
        }

        return response;
    }

    public async Task<SetResponse> SetAsync(SetRequest request)
    {
        CheckCount(request.Delete.Count + request.Replace.Count + request.Update.Count);
        PortChanges changes = new(request);
        await device.Control.RunAsync(() => changes.Apply(device.Ports, Capture()));
        return new SetResponse
        {
            Prefix = request.Prefix,
            Response = { changes.Results },
            Timestamp = Nanoseconds.SinceEpoch(time),
        };
    }

    public async IAsyncEnumerable<SubscribeResponse> SubscribeAsync(
        IAsyncEnumerable<SubscribeRequest> requests, [EnumeratorCancellation] CancellationToken stop)
    {
        await using IAsyncEnumerator<SubscribeRequest> next = requests.GetAsyncEnumerator(stop);
        if (!await next.MoveNextAsync())
        {
            yield break;
        }

        SubscriptionList list = next.Current.Subscribe
            ?? throw RpcError.Invalid("the first message of a subscription must be 'subscribe'");
        LeafEncoding.Check(list.Encoding);
        CheckCount(list.Subscription.Count);
        IAsyncEnumerable<SubscribeResponse> responses;
        if (AmaruTree.IsNamed(list.Prefix, list.Subscription.Select(each => each.Path)))
        {
            responses = amaru.SubscribeAsync(list, stop);
        }
        else
        {
            List<Watch> watches =
                [.. list.Subscription.DefaultIfEmpty(new()).Select(each => new Watch(list, each, Habits))];
            CheckSize(watches.Select(watch => watch.Path), await CaptureAsync());
            responses = list.Mode == Mode.Stream ? StreamAsync(list, watches, stop) : PollAsync(list, watches, next);
        }

        await foreach (SubscribeResponse response in responses)
        {
            if (response.Update is null)
            {
                yield return response;
            }
            else if (response.Update is not { Update.Count: 0, Delete.Count: 0 })
            {
                foreach (Notification notification in Packaged(response.Update))
                {
                    yield return new SubscribeResponse { Update = notification };
                }
            }
        }
    }

    private static bool IsOfType(Leaf leaf, DataType type) => type switch
    {
        DataType.Config => !leaf.IsState,
        DataType.State => leaf.IsState,
        DataType.Operational => leaf.IsOperational,
        _ => true,
    };

    private static void CheckCount(int paths)
    {
        if (paths > MaxPaths)
        {
            throw RpcError.Exhausted($"a request has at most {MaxPaths} paths");
        }
    }

    private static void CheckSize(IEnumerable<PathPattern> paths, ImmutableArray<InterfaceState> ports)
    {
        if (paths.Sum(path => path.Leaves.Length * ports.Count(path.Selects)) > MaxLeaves)
        {
            throw RpcError.Exhausted($"a request selects at most {MaxLeaves} leaves");
        }
    }

    private async IAsyncEnumerable<SubscribeResponse> PollAsync(
        SubscriptionList list, List<Watch> watches, IAsyncEnumerator<SubscribeRequest> requests)
    {
        for (bool first = true; first || (list.Mode == Mode.Poll && await requests.MoveNextAsync()); first = false)
        {
            if (!first && requests.Current.Poll is null)
            {
                throw RpcError.Invalid("only 'poll' may follow 'subscribe'");
            }

            ImmutableArray<InterfaceState> ports = await CaptureAsync();
            if (!(first && list.UpdatesOnly))
            {
                yield return Notify(list, watches, (watch, into) => watch.Report(ports, into));
            }

            yield return new SubscribeResponse { SyncResponse = true };
        }
    }

    private async IAsyncEnumerable<SubscribeResponse> StreamAsync(
        SubscriptionList list, List<Watch> watches, [EnumeratorCancellation] CancellationToken stop)
    {
        // Samples go through the same queue as changes, so that a client never sees an old state after a new one.
        Channel<ImmutableArray<InterfaceState>> states = Channel.CreateBounded<ImmutableArray<InterfaceState>>(
            new BoundedChannelOptions(MaxWaitingChanges) { FullMode = BoundedChannelFullMode.DropOldest });
        void Post(Port? changed)
        {
            try
            {
                states.Writer.TryWrite(Capture());
            }
            catch (Exception error)
            {
                // Nothing awaits a timer or an event, and the client would wait for ever.
                states.Writer.TryComplete(error);
            }
        }

        ImmutableArray<InterfaceState> ports = await device.Control.RunAsync(() =>
        {
            device.Ports.Changed += Post;
            return Capture();
        });
        try
        {
            long began = time.GetTimestamp();
            SubscribeResponse everything = Notify(list, watches, (watch, into) => watch.Report(ports, into));
            if (!list.UpdatesOnly)
            {
                yield return everything;
            }

            yield return new SubscribeResponse { SyncResponse = true };
            using ITimer timer = time.CreateTimer(
                _ => device.Control.RunAsync(() => Post(null)),
                null,
                Timeout.InfiniteTimeSpan,
                Timeout.InfiniteTimeSpan);
            while (true)
            {
                if (watches.Min(watch => watch.Due) is var due && due != TimeSpan.MaxValue)
                {
                    double wait = Math.Ceiling((due - time.GetElapsedTime(began)).TotalMilliseconds);
                    timer.Change(TimeSpan.FromMilliseconds(Math.Max(0, wait)), Timeout.InfiniteTimeSpan);
                }

                ports = await states.Reader.ReadAsync(stop);
                TimeSpan now = time.GetElapsedTime(began);
                yield return Notify(list, watches, (watch, into) => watch.Observe(ports, into, now));
            }
        }
        finally
        {
            // Not awaited, since the device may have stopped.
            _ = device.Control.RunAsync(() => { device.Ports.Changed -= Post; });
        }
    }

    private SubscribeResponse Notify(SubscriptionList list, List<Watch> watches, Action<Watch, Notification> fill)
    {
        Notification notification = LeafEncoding.Begin(list.Prefix, time);
        watches.ForEach(watch => fill(watch, notification));
        return new SubscribeResponse { Update = notification };
    }

    private IEnumerable<Notification> Packaged(Notification notification) =>
        Habits.NotifiesLeafByLeaf ? LeafEncoding.LeafByLeaf(notification) : [notification];

    private ImmutableArray<InterfaceState> Capture() => interfaces.Capture(Speeds);

    private Task<ImmutableArray<InterfaceState>> CaptureAsync() => device.Control.RunAsync(Capture);
}
