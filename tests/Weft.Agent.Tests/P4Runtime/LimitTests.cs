using System.Buffers.Binary;
using System.Net.Sockets;
using Google.Protobuf;
using Grpc.Core;
using P4.V1;
using static P4.V1.WriteRequest.Types;
using static Weft.Agent.Tests.P4Runtime.Everything;
using static Weft.Agent.Tests.P4Runtime.RuntimeClient;
using static Weft.Testing.Limit;

namespace Weft.Agent.Tests.P4Runtime;

public sealed class LimitTests : ControlledSwitch
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Metadata_has_its_limit() => Assert.Equal(
        [StatusCode.OK, StatusCode.ResourceExhausted],
        await CodesAsync(Primary.WriteAsync([.. Heavy(0, 1, 65_536), .. Heavy(1, 1, 65_537)])));

    [Fact]
    public async Task Streams_have_their_limit()
    {
        List<IDisposable> open = [Primary.Stream];
        while (open.Count < 64)
        {
            var stream = Primary.Client.StreamChannel(cancellationToken: Cancellation);
            await BidAsync(stream, "");
            open.Add(stream);
        }

        using var last = Primary.Client.StreamChannel(cancellationToken: Cancellation);
        await RefusedAsync(StatusCode.ResourceExhausted, last.ResponseStream.MoveNext(Cancellation));
        open.ForEach(stream => stream.Dispose());
    }

    [Fact]
    public async Task A_connection_past_the_limit_is_closed()
    {
        for (int connections = 1; connections < 64; connections++)
        {
            await AskOnNewConnectionAsync();
        }

        await Assert.ThrowsAsync<RpcException>(AskOnNewConnectionAsync);
        await Primary.InsertAsync(Route(1, 2));

        Task AskOnNewConnectionAsync() =>
            new P4.V1.P4Runtime.P4RuntimeClient(Switch.Connect()).CapabilitiesAsync(new()).ResponseAsync;
    }

    [Fact]
    public async Task A_connection_is_told_its_limits_of_calls_and_bytes()
    {
        const ushort MaxConcurrentStreams = 3, InitialWindowSize = 4;
        using TcpClient client = new();
        await client.ConnectAsync(Switch.Address, Cancellation);
        await client.GetStream().WriteAsync("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"u8.ToArray(), Cancellation);

        // A server begins with a SETTINGS frame: a header with the length, and then pairs of id and value.
        byte[] header = new byte[9];
        await client.GetStream().ReadExactlyAsync(header, Cancellation);
        byte[] payload = new byte[header[2]];
        await client.GetStream().ReadExactlyAsync(payload, Cancellation);
        Dictionary<ushort, int> settings = payload.Chunk(6).ToDictionary(
            pair => BinaryPrimitives.ReadUInt16BigEndian(pair),
            pair => BinaryPrimitives.ReadInt32BigEndian(pair.AsSpan(2)));

        Assert.Equal((100, 64 << 10), (settings[MaxConcurrentStreams], settings[InitialWindowSize]));
    }

    [Fact]
    [Trait(Size, Large)]
    public async Task Roles_have_their_limit()
    {
        // The default role is the first.
        for (int role = 1; role < 1024; role++)
        {
            await ClaimAsync($"role{role}");
        }

        await RefusedAsync(StatusCode.ResourceExhausted, ClaimAsync("one more"));

        async Task ClaimAsync(string role)
        {
            using var stream = Primary.Client.StreamChannel();
            await BidAsync(stream, role);
            await stream.RequestStream.CompleteAsync();
            Assert.False(await stream.ResponseStream.MoveNext(Cancellation));
        }
    }

    [Fact]
    [Trait(Size, Large)]
    public async Task Messages_have_their_limit_and_a_read_past_the_spool_waits_for_its_client()
    {
        await RefusedAsync(StatusCode.ResourceExhausted, Primary.WriteAsync(Heavy(0, 4096, 65_536)));
        await Primary.WriteAsync(Heavy(0, 4090, 65_536));

        var slow = Primary.BeginRead("table_entry { table_id: $routes }").ResponseStream;
        Assert.True(await slow.MoveNext(Cancellation));
        int first = slow.Current.Entities.Count;
        await Primary.WriteAsync(Routes(4090, 1));

        // The write came between the read's parts.
        Assert.Equal(4091, first + (await slow.ReadAllAsync(Cancellation)
            .ToListAsync(Cancellation)).Sum(response => response.Entities.Count));
    }

    [Fact]
    [Trait(Size, Large)]
    public async Task Batches_have_their_limits()
    {
        await RefusedAsync(StatusCode.Unimplemented, Primary.WriteAsync(Routes(0, 65_537), Atomicity.DataplaneAtomic));
        await Primary.WriteAsync(Routes(0, 65_536), Atomicity.DataplaneAtomic);
        Assert.Empty(await ErrorsAsync(Primary.WriteAsync(Routes(0, 131_073))));

        // Each of these writes 1,000 cells.
        Update all = UpdateOf("""MODIFY register_entry { register_id: $last data { bitstring: "\x09" } }""");
        await Primary.WriteAsync(Enumerable.Repeat(all, 4194), Atomicity.RollbackOnError);
        Assert.Contains(
            StatusCode.Unimplemented,
            await CodesAsync(Primary.WriteAsync(Enumerable.Repeat(all, 4195), Atomicity.RollbackOnError)));
    }

    [Fact]
    public async Task A_groups_weights_have_their_limit()
    {
        await Primary.SetConfigAsync(
            SetForwardingPipelineConfigRequest.Types.Action.VerifyAndCommit,
            With("@max_group_size(8) action_selector(HashAlgorithm.crc16, 16,",
                "action_selector(HashAlgorithm.crc16, 0,"));
        await Primary.InsertAsync(Member(1, 2));

        Assert.Equal([StatusCode.OK, StatusCode.ResourceExhausted], await CodesAsync(Primary.InsertAsync(
            Group(1, "members { member_id: 1 weight: 65536 }"), Group(2, "members { member_id: 1 weight: 65537 }"))));
    }

    internal static IEnumerable<Update> Heavy(int first, int count, int bytes) => Routes(first, count).Select(route =>
    {
        route.Entity.TableEntry.Metadata = ByteString.CopyFrom(new byte[bytes]);
        return route;
    });

    private static async Task BidAsync(
        AsyncDuplexStreamingCall<StreamMessageRequest, StreamMessageResponse> stream, string role)
    {
        MasterArbitrationUpdate bid =
            role == "" ? new() : new() { Role = new() { Name = role }, ElectionId = new() { Low = 1 } };
        bid.DeviceId = Hosting.ServedSwitch.DeviceId;
        await stream.RequestStream.WriteAsync(new() { Arbitration = bid }, Cancellation);
        Assert.True(await stream.ResponseStream.MoveNext(Cancellation));
    }
}
