using System.Runtime.CompilerServices;
using P4.Config.V1;
using Weft.Controller.State;
using ForwardingPipelineConfig = P4.V1.ForwardingPipelineConfig;

namespace Weft.Controller.Switches;

/// <summary>A user's choice of program for a switch.</summary>
/// <param name="Name">Of a shipped program; or, with the other two, what to call the user's own.</param>
/// <param name="P4Info">In protobuf's binary form.</param>
/// <param name="Json">BMv2 JSON.</param>
internal sealed record ProgramIntent(string Name, byte[]? P4Info = null, string? Json = null);

/// <summary>Which program each switch is to run: a user's choice, or else the inventory's.</summary>
internal sealed class ProgramChoice(NetworkController controller)
{
    /// <summary>For a switch that has no program, and of which nobody has said anything.</summary>
    public const string Fallback = "hybrid";

    /// <summary>A user's own program is megabytes of JSON, so a document is read once.</summary>
    private readonly ConditionalWeakTable<string, ProgramIntent> read = [];

    public static string KeyOf(string switchName) => $"programs/{switchName}";

    /// <summary>Null if the switch is to keep what it has.</summary>
    public ProgramIntent? Of(ManagedSwitch target) =>
        KeyOf(target.Name) is var key && controller.Intents.Documents.TryGetValue(key, out string? document)
            ? read.GetValue(document, _ => controller.Intents.Get<ProgramIntent>(key)!)
            : target.Known.Program is { } name ? new(name) : null;

    /// <summary>
    /// The choice; but in place of <see cref="Fallback"/> an app may need a program that can do more.
    /// </summary>
    /// <param name="running">What the switch has now.</param>
    public async Task<ProgramIntent?> ToRunAsync(ManagedSwitch target, ForwardingPipelineConfig? running)
    {
        ProgramIntent usual = new(Fallback);
        if (Of(target) is null && (running is null || (await LoadAsync(target, usual)).Is(running)))
        {
            // Store the choice, or an app's replacement would later be taken for the switch's own program.
            await controller.ChangeAsync(async () =>
            {
                bool isOpen = Of(target) is null && controller.Network.Switch(target.Name) == target;
                await controller.Intents.CommitAsync(isOpen ? [IntentChange.Put(KeyOf(target.Name), usual)] : []);
                return isOpen;
            });
        }

        string? richer = controller.Apps.Select(app => app.InPlaceOfHybrid).FirstOrDefault(name => name is not null);
        return Of(target) == usual && richer is not null ? new(richer) : Of(target);
    }

    /// <summary>For an app whose <see cref="Apps.App.InPlaceOfHybrid"/> has changed.</summary>
    public void RecheckProgram()
    {
        foreach (ManagedSwitch each in controller.Network.Switches.Where(each => each.ChosenProgram == Fallback))
        {
            each.Session?.RecheckProgram();
        }
    }

    /// <summary>Stores the choice, together with any other changes, and has the switches swap.</summary>
    /// <param name="program">Null to go back to the inventory's.</param>
    public async Task SetAsync(
        IReadOnlyList<ManagedSwitch> targets, ProgramIntent? program, params IEnumerable<IntentChange> together)
    {
        await controller.Intents.CommitAsync([
            .. targets.Select(target =>
                program is null
                    ? IntentChange.Delete(KeyOf(target.Name))
                    : IntentChange.Put(KeyOf(target.Name), program)),
            .. together]);
        foreach (ManagedSwitch target in targets)
        {
            target.Session?.RecheckProgram();
        }
    }

    public Task<ProgramImage> LoadAsync(ManagedSwitch target, ProgramIntent program) =>
        new TaskFactory(controller.Options.Background)
        .StartNew(() => program is { P4Info: { } info, Json: { } json }
            ? new ProgramImage(P4Info.Parser.ParseFrom(info), () => json)
            : controller.Inventory.LoadProgram(target.Known, program.Name));
}
