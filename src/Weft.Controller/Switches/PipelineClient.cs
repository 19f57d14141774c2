using Google.Protobuf;
using Grpc.Core;
using P4.V1;
using Weft.IO;
using ConfigAction = P4.V1.SetForwardingPipelineConfigRequest.Types.Action;

namespace Weft.Controller.Switches;

/// <summary>
/// Reads and sets one switch's program. BMv2's server, PI, does that in two steps: it stores a config, and reports it
/// from then on, and later commits it. A failure between them leaves the old program running and bars any other.
/// </summary>
internal sealed class PipelineClient(
    ISwitchChannel channel, ulong deviceId, Func<Uint128?> electionId, CancellationToken stop)
{
    /// <summary>Null if the switch has none.</summary>
    public async Task<ForwardingPipelineConfig?> GetAsync()
    {
        try
        {
            return (await channel.GetConfigAsync(new() { DeviceId = deviceId }, stop)).Config
                is { P4Info: not null } config ? config : null;
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.FailedPrecondition)
        {
            return null;
        }
    }

    /// <exception cref="RpcException">The switch would refuse the program.</exception>
    public Task VerifyAsync(ProgramImage program) => SetAsync(ConfigAction.Verify, program.Config);

    /// <summary>Makes sure that the config which the switch reports is the one that it runs.</summary>
    public Task FinishSwapAsync() => SucceedsAsync(async () =>
    {
        // This fails if BMv2 holds a program that it has only half loaded, which must not be committed.
        Entity defaults = new() { TableEntry = new() { IsDefaultAction = true } };
        await channel.ReadAsync(new() { DeviceId = deviceId, Entities = { defaults } }, stop);
        await SetAsync(ConfigAction.Commit, null);
    });

    /// <exception cref="RpcException">The switch refuses the program.</exception>
    /// <exception cref="InputException">It is not of a kind that could run it.</exception>
    public async Task PushAsync(ProgramImage program, bool keepState)
    {
        if (program.Schema.Can(Capability.ArpPath) && await TakesAnythingAsync(program))
        {
            throw new InputException(
                "that needs the extern ArpPath, which BMv2 lacks; choose another with 'weft net program'");
        }

        if (keepState && await SucceedsAsync(() => SetAsync(ConfigAction.ReconcileAndCommit, program.Config)))
        {
            return;
        }

        // Not all entries fitted the new program. The declared ones are written again anyway.
        bool isStored = keepState && program.Is(await GetAsync());
        if (!isStored || !await SucceedsAsync(() => SetAsync(ConfigAction.Commit, null)))
        {
            await SetAsync(ConfigAction.VerifyAndCommit, program.Config);
        }
    }

    private static async Task<bool> SucceedsAsync(Func<Task> call)
    {
        try
        {
            await call();
            return true;
        }
        catch (RpcException error) when (RpcFailure.IsRefusal(error))
        {
            return false;
        }
    }

    /// <summary>
    /// Tells PI, which verifies only the P4Info, from Weft. Trying the program would not do: BMv2 takes no other once
    /// it has failed to load one.
    /// </summary>
    private Task<bool> TakesAnythingAsync(ProgramImage program) => SucceedsAsync(() => SetAsync(
        ConfigAction.Verify, new() { P4Info = program.Config.P4Info, P4DeviceConfig = ByteString.CopyFromUtf8("{}") }));

    private Task SetAsync(ConfigAction action, ForwardingPipelineConfig? config) => channel.SetConfigAsync(
        new() { DeviceId = deviceId, ElectionId = electionId(), Action = action, Config = config }, stop);
}
