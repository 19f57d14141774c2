using P4.V1;
using Weft.Controller.Entries;
using Weft.IO;

namespace Weft.Controller.Switches;

/// <summary>One connection to a switch, during which it is kept at its program and its declared entities.</summary>
internal sealed class SwitchSession : IDisposable
{
    /// <summary>Between two looks at whether the entries that no plan has can be taken for stale.</summary>
    private static readonly TimeSpan SweepDelay = TimeSpan.FromMilliseconds(300);

    private readonly NetworkController controller;
    private readonly ManagedSwitch target;
    private readonly CancellationTokenSource end;
    private readonly RuntimeStream stream;
    private readonly Reconciler reconciler;
    private readonly Signal work = new();
    private TaskCompletionSource? written, programChecked;
    private bool mustCheckProgram = true, isWorking = true;

    public SwitchSession(NetworkController controller, ManagedSwitch target, CancellationToken stop)
    {
        (this.controller, this.target) = (controller, target);
        Channel = controller.Inventory.Connect(target.Known);
        end = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Ended = end.Token;
        stream = new RuntimeStream(controller, target);
        Pipeline = new PipelineClient(Channel, target.Known.DeviceId, () => stream.ElectionId, Ended);
        reconciler = new Reconciler(target, controller.Journal, WriteAsync);
        target.Declarations.Changed += work.Raise;
    }

    public ISwitchChannel Channel { get; }

    public CancellationToken Ended { get; }

    public PipelineClient Pipeline { get; }

    public bool IsReady { get; private set; }

    public bool IsStandingBy => stream.IsStandingBy;

    /// <inheritdoc cref="RuntimeStream.RefusesPackets"/>
    public bool RefusesPackets => stream.RefusesPackets;

    /// <summary>Why the switch did not take the program that it is to run; null if it did.</summary>
    public string? ProgramRefusal { get; private set; }

    /// <summary>
    /// Further attempts at a switch that is out of reach do not count, as nobody should wait for them.
    /// </summary>
    public bool IsBusy => IsReady ? isWorking || work.IsRaised : target.Problem is null;

    /// <summary>Runs until the connection fails, and returns why.</summary>
    public async Task<Exception> RunAsync()
    {
        Exception? first = null;
        Task[] parts = [EndAllWith(stream.RunAsync(Channel, Ended)), EndAllWith(KeepAsync()), EndAllWith(SweepAsync()),
            EndAllWith(new PortWatch(controller, target).RunAsync(Channel, Ended)),
            EndAllWith(Channel.WatchAsync(Ended))];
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

    /// <summary>Completes once the switch has taken or refused what is now chosen, or is out of reach.</summary>
    public Task ProgramCheckedAsync()
    {
        RecheckProgram();
        return IsReady
            ? (programChecked ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task
            : Task.CompletedTask;
    }

    public Task WrittenAsync() =>
        IsReady && IsBusy
            ? (written ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task
            : Task.CompletedTask;

    public void Dispose()
    {
        target.Declarations.Changed -= work.Raise;
        written?.SetResult();
        programChecked?.SetResult();
        Channel.Dispose();
        end.Dispose();
    }

    private async Task KeepAsync()
    {
        await stream.Elected.WaitAsync(Ended);
        target.FailedAttempts = 0;
        while (true)
        {
            if (mustCheckProgram)
            {
                (TaskCompletionSource? checking, programChecked, mustCheckProgram) = (programChecked, null, false);
                try
                {
                    await CheckProgramAsync();
                }
                finally
                {
                    checking?.SetResult();
                }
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
            if (wasWaiting && controller.Planner.IsIdle && !mustCheckProgram && !isWorking
                && controller.Links.Survey.IsComplete)
            {
                reconciler.Sweep();
            }
        }
    }

    private async Task CheckProgramAsync()
    {
        ProgramRefusal = null;
        ForwardingPipelineConfig? running = await Pipeline.GetAsync();
        ProgramIntent? wanted = await controller.Programs.ToRunAsync(target, running);
        ForwardingPipelineConfig? before = running;
        if (wanted is not null)
        {
            running = await BringToAsync(wanted, running);
        }

        string? runs = wanted is not null && ProgramRefusal is null
            ? wanted.Name
            : await controller.Programs.NameOfAsync(target, running);
        bool isNew = !target.Schema.Info.Equals(running?.P4Info);
        if (isNew)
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
        controller.Fleet.Report(target, ProgramRefusal);
        controller.Links.StartProbing(target, hasNewProgram: isNew || !ReferenceEquals(before, running));
        controller.Network.Touch();
    }

    /// <returns>What the switch runs afterwards; null if nothing, or if that is not known.</returns>
    private async Task<ForwardingPipelineConfig?> BringToAsync(ProgramIntent wanted, ForwardingPipelineConfig? running)
    {
        ProgramImage? image = null;
        try
        {
            image = await controller.Programs.LoadAsync(target, wanted);
            if (!IsReady && running?.Cookie is not null)
            {
                await Pipeline.FinishSwapAsync();
            }

            if (image.Is(running))
            {
                return running;
            }

            await Pipeline.PushAsync(image, keepState: running is not null);
            controller.Journal.Add($"{target.Name} now runs {wanted.Name}");
            return image.Config;
        }
        catch (Exception error) when (error is InputException || RpcFailure.IsRefusal(error))
        {
            ProgramRefusal = $"it cannot be given {wanted.Name}: {RpcFailure.Describe(error)}";

            // A switch that reports the program which it has just refused runs some other.
            return image?.Is(await Pipeline.GetAsync()) == true ? null : running;
        }
    }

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
