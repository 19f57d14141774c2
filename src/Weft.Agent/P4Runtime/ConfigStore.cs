using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Agent.P4Runtime.Entities;
using Weft.Agent.P4Runtime.Streams;
using Weft.Bmv2Json;
using Weft.IO;
using Weft.Model;
using Weft.Switch;
using Weft.Switch.Loading;
using ConfigAction = P4.V1.SetForwardingPipelineConfigRequest.Types.Action;
using P4Info = P4.Config.V1.P4Info;

namespace Weft.Agent.P4Runtime;

/// <summary>Verifies, saves and commits a switch's configs, and knows which one requests refer to.</summary>
internal sealed class ConfigStore
{
    private readonly P4Device device;
    private readonly PortCodec ports;
    private readonly ReplicationEntries replication;
    private readonly SenderFactory newSender;
    private volatile BoundConfig? running;
    private volatile BoundConfig? saved;
    private LoadedProgram? committed;

    /// <param name="info">Describes the program that the switch has now, if it has one and that is known.</param>
    public ConfigStore(P4Device device, P4Info? info, Arbiter arbiter, TimeProvider time)
    {
        this.device = device;
        ports = new PortCodec(device.Ports, device.Options.CpuPort, Habits);
        replication = new ReplicationEntries(device.Multicast, device.CloneSessions, ports, Habits);
        newSender = (id, codec) => new DigestSender(id, codec, arbiter, device.Control, time);
        device.Ports.Changed += _ => replication.FailOver();
        device.ProgramChanged += FollowSwap;
        if (info is not null && device.Program is { } program)
        {
            running = Bind(new ForwardingPipelineConfig { P4Info = info }, program) with
            {
                OwnDeviceConfig = BoundConfig.WrittenFrom(program),
            };
            running.Catalog.Replication = replication;
        }
    }

    /// <summary>The config that is forwarding packets.</summary>
    public BoundConfig? Running => running;

    /// <summary>The config that reads and writes refer to: a saved one from the moment that it is saved.</summary>
    public BoundConfig? Current => saved ?? running;

    private Bmv2Habits Habits => device.Options.Habits;

    // Clients know this error by the words "no forwarding pipeline config".
    public BoundConfig Require() => Current ?? throw RpcError.FailedPrecondition(
        "the switch has no forwarding pipeline config, and so no P4Info; "
        + "send one with SetForwardingPipelineConfig, or start the switch from P4 source");

    public Catalog RequireCatalog() => Require().Catalog;

    /// <summary>One call at a time, and none during a read or write. A refusal leaves everything as it was.</summary>
    public async Task SetAsync(ConfigAction action, ForwardingPipelineConfig? config)
    {
        if (action is <= ConfigAction.Unspecified or > ConfigAction.ReconcileAndCommit)
        {
            throw RpcError.Invalid("the request needs an action, such as VERIFY_AND_COMMIT");
        }

        BoundConfig next = action != ConfigAction.Commit ? await PrepareAsync(config)
            : config?.CalculateSize() > 0 && !Habits.IgnoresConfigInCommit
                ? throw RpcError.Invalid("COMMIT takes no config; it commits the one from VERIFY_AND_SAVE")
            : saved ?? throw RpcError.NotFound("there is no config to commit; send one with VERIFY_AND_SAVE first");
        if (action == ConfigAction.VerifyAndSave)
        {
            saved = next;
        }
        else if (action != ConfigAction.Verify)
        {
            bool keepState = action == ConfigAction.ReconcileAndCommit
                || (action == ConfigAction.VerifyAndCommit && Habits.KeepsStateWithoutDeviceConfig && !next.HasProgram);
            await device.Control.RunAsync(() => Commit(next, keepState));
        }
    }

    private async Task<BoundConfig> PrepareAsync(ForwardingPipelineConfig? config)
    {
        if (config?.P4Info is null)
        {
            throw RpcError.Invalid("the request needs a config with a P4Info");
        }

        Pipeline? present = await device.Control.RunAsync(() => device.Program?.Pipeline);

        // Compiling blocks its thread, and the pool's few threads are carrying packets to controllers.
        return await Task.Factory.StartNew(
            () => Prepare(config, present),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Current);
    }

    // As in BMv2, a config without JSON describes the program that the switch has.
    private BoundConfig Prepare(ForwardingPipelineConfig config, Pipeline? present)
    {
        try
        {
            string? json = BoundConfig.JsonOf(config.P4DeviceConfig);
            Pipeline pipeline = json is not null
                ? Bmv2Reader.Read("p4_device_config", json, isNameless: true)
                : present ?? throw RpcError.Invalid("p4_device_config is empty; it takes the program as BMv2 JSON");
            LoadedProgram program = device.Prepare(pipeline);
            if (json is not null)
            {
                program.Attachments[typeof(ProgramText)] = new ProgramText(json);
            }

            return Bind(config, program) with { HasProgram = json is not null };
        }
        catch (InputException error)
        {
            throw RpcError.Invalid(error.Message);
        }
    }

    private BoundConfig Bind(ForwardingPipelineConfig config, LoadedProgram program) =>
        new(config, Binder.Bind(config.P4Info, program, ports, newSender, Habits));

    /// <summary>
    /// Others can swap the program too. A lab attaches its P4Info to it; after Thrift the old one is kept, if it fits.
    /// </summary>
    private void FollowSwap()
    {
        if (device.Program is not { } program || program == committed)
        {
            return;
        }

        ForwardingPipelineConfig? config = program.Attachments.GetValueOrDefault(typeof(P4Info)) is P4Info info
            ? new() { P4Info = info }
            : running?.Message;
        if (config is null)
        {
            return;
        }

        List<DigestBinding> earlier = [.. running?.Catalog.Digests.All ?? []];
        earlier.ForEach(digest => digest.Sender.Flush());
        Catalog? before = running?.Catalog;
        (running, committed) = (null, null);
        BoundConfig next;
        try
        {
            next = Bind(config, program) with { OwnDeviceConfig = BoundConfig.WrittenFrom(program) };
        }
        catch (Exception error) when (error is Grpc.Core.RpcException or InputException)
        {
            return;
        }

        foreach (DigestBinding successor in next.Catalog.Digests.All.Where(digest => digest.Sender.Codec is not null))
        {
            earlier.Find(digest => digest.Name == successor.Name)?.Sender.HandOverTo(successor.Sender);
        }

        next.Catalog.Translations.Adopt(before?.Translations);
        next.Catalog.Replication = replication;
        running = next;
    }

    private void Commit(BoundConfig next, bool keepState)
    {
        List<DigestBinding> earlier = [.. running?.Catalog.Digests.All ?? []];
        device.Commit(committed = next.Catalog.Program, keepState);
        earlier.ForEach(digest => digest.Sender.Flush());
        if (keepState)
        {
            next.Catalog.Translations.Adopt(running?.Catalog.Translations);
            foreach (DigestBinding successor in
                next.Catalog.Digests.All.Where(digest => digest.Sender.Codec is not null))
            {
                earlier.Find(digest => digest.Name == successor.Name)?.Sender.HandOverTo(successor.Sender);
            }
        }
        else
        {
            next.Catalog.Replication.CopyTo(replication);
        }

        next.Catalog.Replication = replication;
        (running, saved) = (next, null);
    }
}
