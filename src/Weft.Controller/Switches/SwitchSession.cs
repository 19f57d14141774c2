using Grpc.Core;
using P4.V1;
using Weft.Controller.Entries;
using Weft.IO;
using Weft.Model;
using ConfigAction = P4.V1.SetForwardingPipelineConfigRequest.Types.Action;

namespace Weft.Controller.Switches;

/// <summary>One connection to a switch, during which it is kept at its program and its declared entities.</summary>
internal sealed class SwitchSession : IDisposable
{
    /// <summary>Time for a switch's links to be found, before entries that no plan has are taken for stale.</summary>
    private static readonly TimeSpan SweepDelay = TimeSpan.FromMilliseconds(300);

    private readonly NetworkController controller;
    private readonly ManagedSwitch target;
    private readonly CancellationTokenSource end;
    private readonly RuntimeStream stream;
    private readonly Reconciler reconciler;
    private readonly Signal work = new();
    private TaskCompletionSource? written;
    private bool mustCheckProgram = true, isWorking = true;

    public SwitchSession(NetworkController controller, ManagedSwitch target, CancellationToken stop)
    {
        (this.controller, this.target) = (controller, target);
        Channel = controller.Inventory.Connect(target.Known);
        end = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Ended = end.Token;
        stream = new RuntimeStream(controller, target);
        reconciler = new Reconciler(target, controller.Journal, WriteAsync);
        target.Declarations.Changed += work.Raise;
    }

    public ISwitchChannel Channel { get; }

    public CancellationToken Ended { get; }

    public bool IsReady { get; private set; }

    /// <summary>
    /// Further attempts at a switch that is out of reach do not count, as nobody should wait for them.
    /// </summary>
    public bool IsBusy => IsReady ? isWorking || work.IsRaised : target.Problem is null;

    /// <summary>Runs until the connection fails, and returns why.</summary>
    public async Task<Exception> RunAsync()
    {
        Exception? first = null;
        Task[] parts = [EndAllWith(stream.RunAsync(Channel, Ended)), EndAllWith(KeepAsync()), EndAllWith(SweepAsync()),
            EndAllWith(new PortWatch(controller, target).RunAsync(Channel, Ended))];
        foreach (Task part in parts)
        {
            await part;
        }

        return first!;

        async Task EndAllWith(Task part)
        {
            try
            {
                await part;
            }
            catch (Exception error)
            {
                first ??= error;
                end.Cancel();
            }
        }
    }

    public void Send(PacketOut packet)
    {
        if (IsReady)
        {
            stream.Send(new StreamMessageRequest { Packet = packet });
        }
    }

    /// <summary>The choice of program may have changed.</summary>
    public void RecheckProgram()
    {
        mustCheckProgram = true;
        work.Raise();
    }

    public Task WrittenAsync() =>
        IsReady && IsBusy
            ? (written ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task
            : Task.CompletedTask;

    /// <exception cref="RpcException">The switch would refuse the program.</exception>
    public Task VerifyAsync(ProgramImage program) => SetConfigAsync(program, ConfigAction.Verify);

    public void Dispose()
    {
        target.Declarations.Changed -= work.Raise;
        written?.SetResult();
        Channel.Dispose();
        end.Dispose();
    }

    private async Task KeepAsync()
    {
        await stream.Elected.WaitAsync(Ended);
        while (true)
        {
            if (mustCheckProgram)
            {
                mustCheckProgram = false;
                await CheckProgramAsync();
            }

            // Callers that begin to wait during this write may have declared more, so they wait for the next.
            (TaskCompletionSource? waiting, written) = (written, null);
            try
            {
                await reconciler.WriteChangesAsync();
            }
            finally
            {
                waiting?.SetResult();
            }

            if (written is null)
            {
                isWorking = false;
                await work.WaitAsync(Ended);
                isWorking = true;
            }
        }
    }

    private async Task SweepAsync()
    {
        while (true)
        {
            bool wasWaiting = IsReady && reconciler.HasLeftovers;
            await Task.Delay(IsReady && !wasWaiting ? controller.Options.Interval : SweepDelay, controller.Time, Ended);
            if (wasWaiting && controller.Planner.IsIdle && !mustCheckProgram && !isWorking)
            {
                reconciler.Sweep();
            }
        }
    }

    private async Task CheckProgramAsync()
    {
        ForwardingPipelineConfig? running = await RunningConfigAsync();
        ProgramIntent? wanted = await controller.Programs.ToRunAsync(target, running);
        string? problem = null, runs = target.Program;
        try
        {
            if (wanted is not null && await controller.Programs.LoadAsync(target, wanted) is var image
                && !image.Is(running))
            {
                await PushAsync(image, keepState: running is not null);
                controller.Journal.Add($"{target.Name} now runs {wanted.Name}");
                running = image.Config;
            }

            runs = wanted?.Name ?? (running?.P4Info.PkgInfo?.Name is { Length: > 0 } name ? name : null);
        }
        catch (Exception error)
            when (error is InputException or RpcException { StatusCode: StatusCode.InvalidArgument })
        {
            problem = $"it cannot be given {wanted!.Name}: {RpcFailure.Describe(error)}";
        }

        if (!target.Schema.Info.Equals(running?.P4Info))
        {
            target.Schema = running is null ? Schema.Empty : new Schema(running.P4Info);
            target.Declarations.Clear();
        }

        if (running is not null)
        {
            await reconciler.ReadInstalledAsync(filter =>
                Channel.ReadAsync(new ReadRequest { DeviceId = target.Known.DeviceId, Entities = { filter } }, Ended));
        }

        (target.Program, IsReady) = (runs, true);
        controller.Fleet.Report(target, problem);
        controller.Links.StartProbing(target);
        controller.Network.Touch();
    }

    private async Task<ForwardingPipelineConfig?> RunningConfigAsync()
    {
        GetForwardingPipelineConfigRequest request = new()
        {
            DeviceId = target.Known.DeviceId,
            ResponseType = GetForwardingPipelineConfigRequest.Types.ResponseType.P4InfoAndCookie,
        };
        try
        {
            return (await Channel.GetConfigAsync(request, Ended)).Config is { P4Info: not null } config ? config : null;
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.FailedPrecondition)
        {
            return null;
        }
    }

    private async Task PushAsync(ProgramImage program, bool keepState)
    {
        try
        {
            await SetConfigAsync(program, keepState ? ConfigAction.ReconcileAndCommit : ConfigAction.VerifyAndCommit);
        }
        catch (RpcException error) when (keepState
            && error.StatusCode is StatusCode.InvalidArgument or StatusCode.Unimplemented)
        {
            // BMv2 refuses where the entries do not fit the new program; the declared ones are written again anyway.
            await SetConfigAsync(program, ConfigAction.VerifyAndCommit);
        }
    }

    private Task SetConfigAsync(ProgramImage program, ConfigAction action) => Channel.SetConfigAsync(
        new()
        {
            DeviceId = target.Known.DeviceId,
            ElectionId = stream.ElectionId,
            Action = action,
            Config = program.Config,
        },
        Ended);

    private Task WriteAsync(IEnumerable<Update> updates, WriteRequest.Types.Atomicity atomicity) => Channel.WriteAsync(
        new()
        {
            DeviceId = target.Known.DeviceId,
            ElectionId = stream.ElectionId,
            Atomicity = atomicity,
            Updates = { updates },
        },
        Ended);
}
