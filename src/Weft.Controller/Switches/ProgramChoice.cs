using System.Runtime.CompilerServices;
using P4.Config.V1;
using Weft.Controller.Apps;
using Weft.Controller.State;
using ForwardingPipelineConfig = P4.V1.ForwardingPipelineConfig;

namespace Weft.Controller.Switches;

/// <summary>A user's choice of program for a switch.</summary>
/// <param name="Name">Of a shipped program; or, with the other two, what to call the user's own.</param>
/// <param name="P4Info">In protobuf's binary form.</param>
/// <param name="Json">BMv2 JSON.</param>
internal sealed record ProgramIntent(string Name, byte[]? P4Info = null, string? Json = null);

/// <param name="Program">Null to go back to the inventory's.</param>
internal sealed record ProgramChange(ManagedSwitch Target, ProgramIntent? Program);

/// <summary>Which program each switch is to run: a user's choice, or else the inventory's.</summary>
internal sealed class ProgramChoice(NetworkController controller)
{
    /// <summary>For a switch that has no program, and of which nobody has said anything.</summary>
    public const string Fallback = "hybrid";

    private static readonly ProgramIntent Usual = new(Fallback);

    /// <summary>A user's own program is megabytes of JSON, so a document is read once.</summary>
    private readonly ConditionalWeakTable<string, ProgramIntent> read = [];

    public static string KeyOf(string switchName) => $"programs/{switchName}";

    /// <summary>Null if the switch is to keep what it has.</summary>
    public ProgramIntent? Of(ManagedSwitch target) =>
        KeyOf(target.Name) is var key && controller.Intents.Documents.TryGetValue(key, out string? document)
            ? read.GetValue(document, _ => controller.Intents.Get<ProgramIntent>(key)!)
            : InventorysOf(target);

    /// <summary>
    /// The choice; but in place of <see cref="Fallback"/> an app may need a program that can do more.
    /// </summary>
    /// <param name="running">What the switch has now.</param>
    public async Task<ProgramIntent?> ToRunAsync(ManagedSwitch target, ForwardingPipelineConfig? running)
    {
        if (Of(target) is null && (running is null || await NameOfAsync(target, running) == Fallback))
        {
            // Not awaited, since a change that is under way may be waiting for this switch.
            controller.Run("storing a switch's program", _ => controller.ChangeAsync(() => AdoptAsync(target)));
            return Of(target) ?? Usual;
        }

        return Of(target) == Usual && RicherProgram() is { } richer ? new(richer) : Of(target);
    }

    /// <summary>What to call a program that a switch has by itself. Only a shipped one goes by its bare name.</summary>
    public async Task<string?> NameOfAsync(ManagedSwitch target, ForwardingPipelineConfig? running)
    {
        if (running is null)
        {
            return null;
        }

        string? file = DeviceConfig.FileNameOf(running.P4DeviceConfig), bare = Path.GetFileNameWithoutExtension(file);
        if (bare is not null && controller.Inventory.ShippedPrograms.Contains(bare))
        {
            return (await LoadAsync(target, new(bare))).Is(running) ? bare : $"{bare}.p4";
        }

        return running.P4Info.PkgInfo?.Name is { Length: > 0 } name ? name : file;
    }

    /// <summary>For an app whose <see cref="App.InPlaceOfHybrid"/> has changed.</summary>
    public void RecheckProgram()
    {
        foreach (ManagedSwitch each in controller.Network.Switches.Where(each => each.ChosenProgram == Fallback))
        {
            each.Session?.RecheckProgram();
        }
    }

    /// <param name="program">Null to go back to the inventory's.</param>
    /// <param name="force">Whether it may end what apps have in force.</param>
    /// <inheritdoc cref="ChangeAsync"/>
    public Task SetAsync(IReadOnlyList<ManagedSwitch> targets, ProgramIntent? program, bool force = false) =>
        ChangeAsync([.. targets.Select(target => new ProgramChange(target, program))], mayEnd: _ => force);

    /// <summary>
    /// Stores the choices, together with any other changes, and waits until the switches within reach have swapped.
    /// </summary>
    /// <param name="mayEnd">Whether what an app has in force on those switches may end.</param>
    /// <exception cref="Refusal">It would end an app's work, or a switch refuses. Nothing is changed.</exception>
    public async Task ChangeAsync(
        IReadOnlyList<ProgramChange> choices, Func<App, bool> mayEnd, params IEnumerable<IntentChange> together)
    {
        foreach (ProgramChange choice in choices)
        {
            await ProtectAsync(controller.Apps.Where(app => !mayEnd(app)), choice);
        }

        List<IntentChange> changes = [.. choices.Select(ChangeOf), .. together];
        IReadOnlyDictionary<string, string> stored = controller.Intents.Documents;
        List<IntentChange> undo =
            [.. changes.Select(each => each with { Document = stored.GetValueOrDefault(each.Key) })];
        await controller.Intents.CommitAsync(changes);
        if (await SwapAsync(choices) is { } refusal)
        {
            await controller.Intents.CommitAsync(undo);
            await SwapAsync(choices);
            throw Refusal.Conflict(refusal);
        }
    }

    public Task<ProgramImage> LoadAsync(ManagedSwitch target, ProgramIntent program) =>
        new TaskFactory(controller.Options.Background)
        .StartNew(() => program is { P4Info: { } info, Json: { } json }
            ? new ProgramImage(P4Info.Parser.ParseFrom(info), json)
            : controller.Inventory.LoadProgram(target.Known, program.Name));

    private static ProgramIntent? InventorysOf(ManagedSwitch target) =>
        target.Known.Program is { } name ? new(name) : null;

    private static IntentChange ChangeOf(ProgramChange choice) => choice.Program is null
        ? IntentChange.Delete(KeyOf(choice.Target.Name))
        : IntentChange.Put(KeyOf(choice.Target.Name), choice.Program);

    /// <returns>The first refusal, if there is any.</returns>
    private static async Task<string?> SwapAsync(IReadOnlyList<ProgramChange> choices)
    {
        string? first = null;
        foreach ((string name, SwitchSession? session, Task? swapping) in choices.Select(each => each.Target)
            .Select(each => (each.Name, each.Session, each.Session?.ProgramCheckedAsync())).ToList())
        {
            await (swapping ?? Task.CompletedTask);
            first ??= session is { IsReady: true, ProgramRefusal: { } why } ? $"{name}: {why}" : null;
        }

        return first;
    }

    private string? RicherProgram() =>
        controller.Apps.Select(app => app.InPlaceOfHybrid).FirstOrDefault(name => name is not null);

    /// <summary>Stores the fallback, or an app's replacement would later be taken for the switch's own.</summary>
    private async Task<bool> AdoptAsync(ManagedSwitch target)
    {
        if (Of(target) is not null || controller.Network.Switch(target.Name) != target)
        {
            return false;
        }

        await controller.Intents.CommitAsync(IntentChange.Put(KeyOf(target.Name), Usual));
        if (RicherProgram() is not null)
        {
            target.Session?.RecheckProgram();
        }

        return true;
    }

    private async Task ProtectAsync(IEnumerable<App> apps, ProgramChange choice)
    {
        (ManagedSwitch target, ProgramIntent? next) = (choice.Target, choice.Program ?? InventorysOf(choice.Target));
        foreach (App app in apps)
        {
            if (next is not null && app.Needs is { } needed && app.InForceOn(target) is { } work
                && !(await LoadAsync(target, next)).Schema.Can(needed))
            {
                throw Refusal.Conflict($"{Path.GetFileName(next.Name)} on {target.Name} would end {work}");
            }
        }
    }
}
