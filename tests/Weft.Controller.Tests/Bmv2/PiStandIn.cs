using Grpc.Core;
using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Protos.Gnmi;
using ConfigAction = P4.V1.SetForwardingPipelineConfigRequest.Types.Action;

namespace Weft.Controller.Tests.Bmv2;

/// <summary>
/// A stand-in for <c>simple_switch_grpc</c>, and not that program: a Weft switch behind the habits that the source of
/// BMv2 and of its server, PI, shows. It keeps its state across connections.
/// </summary>
internal sealed class PiStandIn
{
    /// <summary>The programs that it has been asked to load.</summary>
    public List<string?> Loads { get; } = [];

    /// <summary>Whether a program is stored and reported, but does not run yet.</summary>
    public bool IsSwapPending { get; private set; }

    /// <summary>Whether a load has failed halfway. Nothing but a restart helps then.</summary>
    public bool IsStuck { get; private set; }

    /// <summary>Breaks the connection in place of the commit that would finish a swap.</summary>
    public bool LosesCommits { get; set; }

    /// <summary>A program that it cannot load, as one with an extern that it lacks.</summary>
    public string? Unloadable { get; set; }

    public ISwitchChannel Before(ISwitchChannel device) => new Channel(this, device);

    private static RpcException Error(StatusCode code, string message) => new(new Status(code, message));

    private sealed class Channel(PiStandIn pi, ISwitchChannel device) : ChannelProxy(device)
    {
        public override async Task<GetForwardingPipelineConfigResponse> GetConfigAsync(
            GetForwardingPipelineConfigRequest request, CancellationToken stop) =>
            await base.GetConfigAsync(request, stop) is { Config: not null } found
                ? found
                : throw Error(StatusCode.FailedPrecondition, "no config is set");

        public override async Task SetConfigAsync(SetForwardingPipelineConfigRequest request, CancellationToken stop)
        {
            if (request.Action == ConfigAction.Commit)
            {
                Assert.False(pi.IsStuck, "A program that was only half loaded has been committed.");
                await (!pi.IsSwapPending ? throw Error(StatusCode.Unknown, "the second phase failed")
                    : pi.LosesCommits ? throw Error(StatusCode.Unavailable, "the connection broke")
                    : base.SetConfigAsync(request, stop));
                pi.IsSwapPending = false;
            }
            else if (request.Action != ConfigAction.Verify)
            {
                await LoadAsync(request, stop);
            }
        }

        public override Task WriteAsync(WriteRequest request, CancellationToken stop)
        {
            if (request.Atomicity != WriteRequest.Types.Atomicity.ContinueOnError)
            {
                throw Error(StatusCode.Unimplemented, "no write is atomic");
            }

            // Ports that PI refuses become one that Weft refuses, so that only their updates fail.
            request = request.Clone();
            foreach (Replica replica in request.Updates.Select(update => update.Entity.PacketReplicationEngineEntry)
                .SelectMany(entry => entry?.CloneSessionEntry?.Replicas ?? entry?.MulticastGroupEntry.Replicas ?? [])
                .Where(replica => replica.HasPort && (int)(uint)Schema.Number(replica.Port) <= 0))
            {
                replica.Port = Schema.Bytes(9999);
            }

            Assert.DoesNotContain(
                request.Updates, update => update.Entity is { RegisterEntry: not null } or { MeterEntry.Index: null });
            return base.WriteAsync(request, stop);
        }

        public override Task<List<Entity>> ReadAsync(ReadRequest request, CancellationToken stop) =>
            pi.IsStuck ? throw Error(StatusCode.Unknown, "there is no such table") : base.ReadAsync(request, stop);

        /// <summary>A stream without an election id has id 0, and is the primary if it is alone.</summary>
        public override IAsyncEnumerable<StreamMessageResponse> StreamAsync(
            IAsyncEnumerable<StreamMessageRequest> requests, CancellationToken stop) =>
            base.StreamAsync(requests, stop).Select(message =>
            {
                if (message.Arbitration?.Status is { Code: (int)StatusCode.NotFound } status)
                {
                    status.Code = (int)StatusCode.OK;
                }

                return message;
            });

        public override IAsyncEnumerable<SubscribeResponse> SubscribeAsync(
            SubscribeRequest request, CancellationToken stop) => throw Error(StatusCode.Unimplemented, "no gNMI");

        /// <summary>To reconcile, PI stores the new config and then writes the old entries again.</summary>
        private async Task LoadAsync(SetForwardingPipelineConfigRequest request, CancellationToken stop)
        {
            pi.Loads.Add(DeviceConfig.FileNameOf(request.Config.P4DeviceConfig));
            pi.IsStuck |= request.Config.P4Info.Externs.Count > 0 || pi.Loads[^1] == pi.Unloadable;
            if (pi.IsSwapPending || pi.IsStuck)
            {
                throw Error(StatusCode.Unknown, "the first phase failed");
            }

            ReadRequest all = new() { DeviceId = request.DeviceId, Entities = { new Entity { TableEntry = new() } } };
            if (request.Action == ConfigAction.ReconcileAndCommit && (await ReadAsync(all, stop)).Exists(
                old => request.Config.P4Info.Tables.All(table => table.Preamble.Id != old.TableEntry.TableId)))
            {
                await base.SetConfigAsync(new(request) { Action = ConfigAction.VerifyAndSave }, stop);
                pi.IsSwapPending = true;
                throw Error(StatusCode.Unknown, "the entries could not be reconciled");
            }

            await base.SetConfigAsync(request, stop);
        }
    }
}
