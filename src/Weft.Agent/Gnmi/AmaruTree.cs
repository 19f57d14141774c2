using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Google.Protobuf;
using Weft.Protos;
using Weft.Protos.Gnmi;
using Weft.Switch;
using Mode = Weft.Protos.Gnmi.SubscriptionList.Types.Mode;
using Path = Weft.Protos.Gnmi.Path;

namespace Weft.Agent.Gnmi;

/// <summary>Serves <c>/amaru</c>. The order of the labels matters, so the table is always sent whole.</summary>
internal sealed class AmaruTree(Device device, TimeProvider time)
{
    private InBandStatus Status =>
        device.InBand ?? throw RpcError.NotFound($"/{AmaruTable.Container}: the switch does not run with --in-band");

    /// <summary>Call on the device's thread.</summary>
    public static AmaruTable Capture(InBandStatus status) => new(
        [.. status.Labels.Select((row, index) => new AmaruLabel(index + 1, row.Label, row.IsLive, row.Via, row.Port))],
        status.Address);

    /// <summary>Whether a request is for this tree, and not for the interfaces.</summary>
    public static bool IsNamed(Path? prefix, IEnumerable<Path?> paths)
    {
        List<string[]> all = [.. paths.Select(path => (prefix?.Elem ?? []).Concat(path?.Elem ?? [])
            .Select(element => PathPattern.WithoutModule(element.Name)).ToArray())];
        return all.Exists(names => names is [AmaruTable.Container, ..])
            && (all is [[_]] ? true : throw RpcError.Invalid($"ask for /{AmaruTable.Container} whole, and by itself"));
    }

    public async Task<Notification> GetAsync(Path? prefix, Encoding encoding)
    {
        InBandStatus status = Status;
        ByteString json = (await device.Control.RunAsync(() => Capture(status))).ToJson();
        Notification notification = LeafEncoding.Begin(prefix, time);
        notification.Update.Add(new Update
        {
            Path = AmaruTable.Path,
            Val = encoding == Encoding.Json ? new() { JsonVal = json } : new() { JsonIetfVal = json },
        });
        return notification;
    }

    public async IAsyncEnumerable<SubscribeResponse> SubscribeAsync(
        SubscriptionList list, [EnumeratorCancellation] CancellationToken stop)
    {
        if (list is { Mode: Mode.Poll } or { Mode: Mode.Stream, Subscription: [{ Mode: SubscriptionMode.Sample }] })
        {
            throw RpcError.Unimplemented($"subscribe to /{AmaruTable.Container} once, or on change");
        }

        // Changes that come faster than the client reads are coalesced.
        Channel<bool> changes =
            Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
        void Note() => changes.Writer.TryWrite(true);

        InBandStatus status = Status;
        status.LabelsChanged += Note;
        try
        {
            if (!list.UpdatesOnly)
            {
                yield return new SubscribeResponse { Update = await GetAsync(list.Prefix, list.Encoding) };
            }

            yield return new SubscribeResponse { SyncResponse = true };
            while (list.Mode == Mode.Stream && await changes.Reader.ReadAsync(stop))
            {
                yield return new SubscribeResponse { Update = await GetAsync(list.Prefix, list.Encoding) };
            }
        }
        finally
        {
            status.LabelsChanged -= Note;
        }
    }
}
