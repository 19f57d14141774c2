using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using P4.V1;
using static Grpc.Core.StatusCode;
using static Weft.Agent.Tests.P4Runtime.Everything;

namespace Weft.Agent.Tests.P4Runtime;

public sealed class StreamTests : ControlledSwitch
{
    [Fact]
    public async Task The_highest_election_id_ever_is_the_primary()
    {
        RuntimeClient other = new(Switch);
        Assert.Equal((AlreadyExists, 10ul), StatusOf(await other.BidAsync(5)));
        await RuntimeClient.RefusedAsync(PermissionDenied, other.InsertAsync(Route(1, 1)));
        Assert.Empty(await Primary.DrainAsync());

        Assert.Equal((OK, 11ul), StatusOf(await other.BidAsync(11)));
        Assert.Equal((AlreadyExists, 11ul), StatusOf((await Primary.NextAsync()).Arbitration));
        await RuntimeClient.RefusedAsync(PermissionDenied, Primary.InsertAsync(Route(1, 1)));
        await other.InsertAsync(Route(1, 1));

        // The backup is told that the primary has gone, but must send its election id again to take over.
        other.Stream.Dispose();
        Assert.Equal((NotFound, 11ul), StatusOf((await Primary.NextAsync()).Arbitration));
        await RuntimeClient.RefusedAsync(PermissionDenied, other.InsertAsync(Route(2, 1)));
        Assert.Equal((OK, 11ul), StatusOf(await Primary.BidAsync(11)));
        Assert.Equal((NotFound, 11ul), StatusOf(await Primary.BidAsync(3)));
    }

    [Fact]
    public async Task A_refusal_names_the_election_id_to_beat()
    {
        RuntimeClient late = new(Switch);
        await late.BidAsync(1);
        RpcException refusal = await RuntimeClient.RefusedAsync(PermissionDenied, late.InsertAsync(Route(1, 1)));
        Assert.Contains("the primary has election id 10; send a higher one", refusal.Status.Detail);

        await Primary.SendAsync("arbitration { device_id: 7 election_id { high: 1 } }");
        await Primary.NextAsync();
        await late.NextAsync();
        Primary.Stream.Dispose();
        const string Words = "the last had election id (high 1, low 0); send that or a higher one";
        Assert.Contains(Words, (await late.NextAsync()).Arbitration.Status.Message);
        refusal = await RuntimeClient.RefusedAsync(PermissionDenied, late.InsertAsync(Route(1, 1)));
        Assert.Contains(Words, refusal.Status.Detail);
    }

    [Fact]
    public async Task A_client_without_an_election_id_only_stands_by()
    {
        Assert.Equal((NotFound, null), StatusOf(await new RuntimeClient(Switch, "r").BidAsync(null)));
        Assert.Equal((OK, 0ul), StatusOf(await new RuntimeClient(Switch, "r").BidAsync(0)));
    }

    [Fact]
    public async Task A_bad_bid_ends_its_stream()
    {
        await RuntimeClient.RefusedAsync(NotFound, new RuntimeClient(Switch).BidAsync(1, device: 8));
        await RuntimeClient.RefusedAsync(InvalidArgument, new RuntimeClient(Switch).BidAsync(10));
        await RuntimeClient.RefusedAsync(
            InvalidArgument, new RuntimeClient(Switch, "r").BidAsync(1, Any.Pack(new Empty())));
        await RuntimeClient.RefusedAsync(NotFound, new RuntimeClient(Switch, "r").InsertAsync(Route(1, 1)));
        await RuntimeClient.RefusedAsync(FailedPrecondition, Primary.BidAsync(10, device: 8));
    }

    [Fact]
    public async Task A_role_is_held_to_its_config()
    {
        Any config = Any.Pack(Parse<Stratum.P4RoleConfig>(
            """
            exclusive_p4_ids: $routes receives_packet_ins: true packet_in_filter { metadata_id: 2
              value: "\x05" }
            """));
        RuntimeClient router = new(Switch, "router");
        Assert.Equal(new Role { Name = "router", Config = config }, (await router.BidAsync(10, config)).Role);
        await RuntimeClient.RefusedAsync(InvalidArgument, new RuntimeClient(Switch, "rival").BidAsync(1, config));

        Assert.Equal(
            [OK, PermissionDenied], await RuntimeClient.CodesAsync(router.InsertAsync(Route(1, 1), Member(1, 1))));
        await router.ExpectAsync("table_entry { }", Route(1, 1));
        await RuntimeClient.RefusedAsync(
            PermissionDenied, router.SetConfigAsync(SetForwardingPipelineConfigRequest.Types.Action.Verify, Config));

        await Switch.SendAsync(Op.Punt, 4);
        await Switch.SendAsync(Op.Punt, 5);
        Assert.Equal((1, 2), ((await router.DrainAsync()).Count, (await Primary.DrainAsync()).Count));
    }

    [Fact]
    public async Task Packets_reach_only_the_primary_with_their_header_as_metadata()
    {
        RuntimeClient backup = new(Switch);
        await backup.BidAsync(1);
        await Switch.SendAsync(Op.Punt, 0x45);

        PacketIn expected =
            Parse<PacketIn>("""metadata { metadata_id: 1 value: "\x01" } metadata { metadata_id: 2 value: "\x45" }""");
        expected.Payload = ByteString.CopyFrom([0, 4, 0, 0, 0, 0x45, 1, 1, .. new byte[12]]);
        Assert.Equal(expected, (await Primary.NextAsync()).Packet);
        Assert.Empty(await backup.DrainAsync());
    }

    [Fact]
    public async Task A_packet_out_is_sent_or_answered_with_an_error()
    {
        const string ToPort3 = """packet { payload: "fourteen bytes" metadata { metadata_id: 1 value: "\x03" } }""";
        RuntimeClient backup = new(Switch);
        await backup.SendAsync(ToPort3);
        Assert.Equal((int)PermissionDenied, (await backup.NextAsync()).Error.CanonicalCode);

        string[] wrong = ["", "metadata { metadata_id: 3 }", """metadata { metadata_id: 1 value: "\x02\x00" }"""];
        foreach (string metadata in wrong)
        {
            await Primary.SendAsync($"packet {{ {metadata} }}");
            StreamError error = (await Primary.NextAsync()).Error;
            Assert.Equal(
                ((int)InvalidArgument, Parse<PacketOut>(metadata)), (error.CanonicalCode, error.PacketOut.PacketOut));
        }

        await Primary.SendAsync(ToPort3);
        Assert.Empty(await Primary.DrainAsync());
        (int port, byte[] frame) = Assert.Single(await Switch.SentAsync());
        Assert.Equal((3, "fourteen bytes"), (port, System.Text.Encoding.ASCII.GetString(frame)));
    }

    [Fact]
    public async Task A_digest_is_not_repeated_until_its_list_is_acknowledged()
    {
        const long Hour = 3_600_000_000_000;
        await Switch.SendAsync(Op.Learn, 9);
        await Primary.InsertAsync($"digest_entry {{ digest_id: $learned_t config {{ max_list_size: 2 max_timeout_ns: "
            + $"{Hour} ack_timeout_ns: {Hour} }} }}");
        await LearnAsync(1, 1, 2, 2, 1, 3);
        DigestList list = Assert.Single(await Primary.DrainAsync()).Digest;
        Assert.Equal([Learned(1), Learned(2)], list.Data);

        await Primary.SendAsync($"digest_ack {{ digest_id: $learned_t list_id: {list.ListId} }}");
        Assert.Empty(await Primary.DrainAsync());
        await LearnAsync(1);
        Assert.Equal([Learned(3), Learned(1)], (await Primary.NextAsync()).Digest.Data);

        await Primary.SendAsync("digest_ack { digest_id: 1 }");
        Assert.Equal((int)InvalidArgument, (await Primary.NextAsync()).Error.CanonicalCode);
    }

    [Fact]
    public async Task A_list_that_does_not_fill_is_sent_after_its_timeout()
    {
        await Primary.InsertAsync("digest_entry { digest_id: $learned_t config { max_timeout_ns: 5000000 } }");
        for (int i = 0; i < 2; i++)
        {
            await LearnAsync(1);
            Assert.Equal([Learned(1)], (await Primary.NextAsync()).Digest.Data);
        }
    }

    internal static (StatusCode, ulong?) StatusOf(MasterArbitrationUpdate update) =>
        ((StatusCode)update.Status.Code, update.ElectionId?.Low);

    private static P4Data Learned(int key) =>
        Parse<P4Data>($$"""struct { members { bitstring: "\x0{{key}}" } members { bitstring: "\x01" } }""");

    private Task<int[][]> LearnAsync(params uint[] keys) =>
        Task.WhenAll(keys.Select(key => Switch.SendAsync(Op.Learn, key)));
}
