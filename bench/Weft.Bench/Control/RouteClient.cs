using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Google.Protobuf;
using Grpc.Core;
using Grpc.Net.Client;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Bench.Network;
using Weft.Ports.Linux;
using Client = P4.V1.P4Runtime.P4RuntimeClient;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Bench.Control;

/// <summary>The primary of a switch that runs router.p4, in that switch's network namespace.</summary>
internal sealed class RouteClient : IDisposable
{
    private static readonly Marshaller<byte[]> AsIs = Marshallers.Create(bytes => bytes, bytes => bytes);

    private static readonly Method<byte[], byte[]> Write =
        new(MethodType.Unary, P4Runtime.Descriptor.FullName, nameof(Write), AsIs, AsIs);

    private readonly Uint128 electionId = new() { Low = 1 };
    private readonly GrpcChannel channel;
    private readonly Client client;
    private readonly AsyncDuplexStreamingCall<StreamMessageRequest, StreamMessageResponse> stream;
    private readonly uint table;
    private readonly uint action;

    public RouteClient(NetworkNamespace space, IPEndPoint address)
    {
        SocketsHttpHandler handler =
            new() { UseProxy = false, ConnectCallback = (_, _) => new(Testbed.Retry(() => Connect(space, address))) };
        channel =
            GrpcChannel.ForAddress($"http://{address}", new() { HttpHandler = handler, DisposeHttpClient = true });
        client = new Client(channel);
        P4.Config.V1.P4Info info = client.GetForwardingPipelineConfig(new()).Config.P4Info;
        (table, action) = (info.Tables[0].Preamble.Id, info.Actions.Single(each => each.Params.Count > 0).Preamble.Id);
        stream = client.StreamChannel();
        stream.RequestStream.WriteAsync(new() { Arbitration = new() { ElectionId = electionId } }).Wait();
        stream.ResponseStream.MoveNext().Wait();
    }

    /// <summary>
    /// Route number n: distinct prefixes of 22 to 24 bits, scattered over the addresses from 128.0.0.0 up.
    /// </summary>
    public static (uint Prefix, int Length) RouteOf(int n)
    {
        int length = 22 + (n % 3);
        uint scattered = (uint)(n / 3) * 2654435761;
        return ((scattered << (32 - length)) | (1u << 31), length);
    }

    /// <summary>A write request as bytes, so that making it need not be timed with the switch.</summary>
    public byte[] Prepare(UpdateType type, int first, int count) => new WriteRequest
    {
        ElectionId = electionId,
        Updates =
        {
            from n in Enumerable.Range(first, count)
            select new Update { Type = type, Entity = new() { TableEntry = EntryOf(n) } },
        },
    }.ToByteArray();

    /// <summary>Inserts routes in batches, two at a time, and returns how many a second that was.</summary>
    public async Task<double> InsertAsync(int routes, int batchSize)
    {
        List<byte[]> batches =
            [.. Enumerable.Range(0, routes / batchSize)
                .Select(batch => Prepare(UpdateType.Insert, batch * batchSize, batchSize))];
        Stopwatch clock = Stopwatch.StartNew();
        ParallelOptions twoAtOnce = new() { MaxDegreeOfParallelism = 2 };
        await Parallel.ForEachAsync(batches, twoAtOnce, async (batch, _) => await WriteAsync(batch));
        return routes / clock.Elapsed.TotalSeconds;
    }

    public Task WriteAsync(byte[] request) =>
        channel.CreateCallInvoker().AsyncUnaryCall(Write, null, default, request).ResponseAsync;

    /// <summary>Reads the table, and counts the entries that are just as <see cref="Prepare"/> made them.</summary>
    public async Task<int> CountRoutesAsync()
    {
        using AsyncServerStreamingCall<ReadResponse> read =
            client.Read(new() { Entities = { new Entity { TableEntry = new() } } });
        int count = 0;
        await foreach (ReadResponse response in read.ResponseStream.ReadAllAsync())
        {
            count += response.Entities.Select(entity => entity.TableEntry).Count(entry =>
                ByteStrings.TryDecode(entry.Action.Action.Params[0].Value, 31, out System.Numerics.BigInteger n)
                    && entry.Equals(EntryOf((int)n)));
        }

        return count;
    }

    public void Dispose()
    {
        stream.Dispose();
        channel.Dispose();
    }

    private static NetworkStream Connect(NetworkNamespace space, IPEndPoint address)
    {
        Socket socket = space.Enter(
            () => new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true });
        try
        {
            socket.Connect(address);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (SocketException error)
        {
            socket.Dispose();
            throw new IOException($"the switch does not listen on {address}", error);
        }
    }

    // The next hop is the route's number, so that a read can be checked entry by entry.
    private TableEntry EntryOf(int n)
    {
        (uint prefix, int length) = RouteOf(n);
        P4.V1.Action call = new()
        {
            ActionId = action,
            Params = { Argument(1, ByteStrings.Encode(n)), Argument(2, ByteStrings.Encode(2)) },
        };
        return new TableEntry
        {
            TableId = table,
            Match = { new FieldMatch
            {
                FieldId = 1,
                Lpm = new() { Value = ByteStrings.Encode(prefix), PrefixLen = length },
            } },
            Action = new() { Action = call },
        };

        static P4.V1.Action.Types.Param Argument(uint id, ByteString value) => new() { ParamId = id, Value = value };
    }
}
