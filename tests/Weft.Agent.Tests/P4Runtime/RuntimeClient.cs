using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using P4.V1;
using Weft.Agent.Tests.Hosting;
using Atomicity = P4.V1.WriteRequest.Types.Atomicity;
using Client = P4.V1.P4Runtime.P4RuntimeClient;
using ConfigAction = P4.V1.SetForwardingPipelineConfigRequest.Types.Action;

namespace Weft.Agent.Tests.P4Runtime;

/// <summary>
/// A P4Runtime client with an open stream. It takes entities as text; see <see cref="Everything.Parse"/>.
/// </summary>
internal sealed class RuntimeClient
{
    private readonly string role;
    private Uint128? electionId;

    public RuntimeClient(ServedSwitch target, string role = "")
    {
        (Client, this.role) = (new Client(target.Connect()), role);
        Stream = Client.StreamChannel();
    }

    public Client Client { get; }

    public AsyncDuplexStreamingCall<StreamMessageRequest, StreamMessageResponse> Stream { get; }

    public static async Task<RpcException> RefusedAsync(StatusCode code, Task call)
    {
        RpcException refusal = await Assert.ThrowsAsync<RpcException>(() => call);
        Assert.True(code == refusal.StatusCode, refusal.Message);
        return refusal;
    }

    /// <summary>The outcome of each part of a batch that failed.</summary>
    public static async Task<Error[]> ErrorsAsync(Task call)
    {
        RpcException refusal = await RefusedAsync(StatusCode.Unknown, call);
        Google.Rpc.Status status =
            Google.Rpc.Status.Parser.ParseFrom(refusal.Trailers.GetValueBytes("grpc-status-details-bin"));
        Assert.Equal(((int)StatusCode.Unknown, refusal.Status.Detail), (status.Code, status.Message));
        return [.. status.Details.Select(detail => detail.Unpack<Error>())];
    }

    public static async Task<List<StatusCode>> CodesAsync(Task call) =>
        [.. (await ErrorsAsync(call)).Select(error => (StatusCode)error.CanonicalCode)];

    /// <summary>Reads an update such as <c>INSERT table_entry { ... }</c>.</summary>
    public static Update UpdateOf(string text) =>
        Everything.Parse<Update>($"type: {text[..6]} entity {{ {text[6..]} }}");

    public async Task<MasterArbitrationUpdate> BidAsync(
        ulong? id, Any? config = null, ulong device = ServedSwitch.DeviceId)
    {
        electionId = id is null ? null : new Uint128 { Low = id.Value };
        Role? named = role.Length == 0 ? null : new Role { Name = role, Config = config };
        await Stream.RequestStream.WriteAsync(
            new() { Arbitration = new() { DeviceId = device, ElectionId = electionId, Role = named } });
        return (await NextAsync()).Arbitration;
    }

    public Task SendAsync(string message) =>
        Stream.RequestStream.WriteAsync(Everything.Parse<StreamMessageRequest>(message));

    public async Task<StreamMessageResponse> NextAsync()
    {
        Assert.True(await Stream.ResponseStream.MoveNext().WaitAsync(ServedSwitch.WaitTimeout), "the stream has ended");
        return Stream.ResponseStream.Current;
    }

    /// <summary>
    /// Everything that the switch has for this client, once it has dealt with all that the client sent.
    /// </summary>
    public async Task<List<StreamMessageResponse>> DrainAsync()
    {
        await SendAsync("other { }");
        List<StreamMessageResponse> all = [];
        while (await NextAsync() is { Error: null or { Other: null } } message)
        {
            all.Add(message);
        }

        return all;
    }

    public Task WriteAsync(IEnumerable<Update> updates, Atomicity atomicity = default) =>
        Client.WriteAsync(new WriteRequest
        {
            DeviceId = ServedSwitch.DeviceId,
            Role = role,
            ElectionId = electionId,
            Atomicity = atomicity,
            Updates = { updates },
        }).ResponseAsync;

    public Task WriteAsync(params string[] updates) => WriteAsync(updates.Select(UpdateOf));

    public Task InsertAsync(params string[] entities) => WriteAsync([.. entities.Select(entity => $"INSERT {entity}")]);

    public AsyncServerStreamingCall<ReadResponse> BeginRead(params string[] filters) => Client.Read(
        new ReadRequest
        {
            DeviceId = ServedSwitch.DeviceId,
            Role = role,
            Entities = { filters.Select(Everything.Parse<Entity>) },
        });

    public async Task<List<Entity>> ReadAsync(params string[] filters) =>
        await BeginRead(filters).ResponseStream.ReadAllAsync().SelectMany(response => response.Entities).ToListAsync();

    public async Task ExpectAsync(string filter, params string[] entities) =>
        Assert.Equal(entities.Select(Everything.Parse<Entity>), await ReadAsync(filter));

    public Task<List<Entity>> ReadEverythingAsync() => ReadAsync(
        "table_entry { counter_data { } meter_config { } }",
        "table_entry { is_default_action: true }",
        "action_profile_member { }",
        "action_profile_group { }", "counter_entry { }", "meter_entry { }", "register_entry { }", "value_set_entry { }",
        "digest_entry { }", "extern_entry { }", "packet_replication_engine_entry { }");

    public async Task SetConfigAsync(ConfigAction action, ForwardingPipelineConfig? config) =>
        await Client.SetForwardingPipelineConfigAsync(new()
        {
            DeviceId = ServedSwitch.DeviceId,
            Role = role,
            ElectionId = electionId,
            Action = action,
            Config = config,
        });

    public async Task<ForwardingPipelineConfig> GetConfigAsync(
        GetForwardingPipelineConfigRequest.Types.ResponseType parts = default) =>
        (await Client.GetForwardingPipelineConfigAsync(new()
        {
            DeviceId = ServedSwitch.DeviceId,
            ResponseType = parts,
        })).Config;
}
