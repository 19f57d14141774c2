using P4.Config.V1;
using Weft.Controller.State;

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

    public static string KeyOf(string switchName) => $"programs/{switchName}";

    /// <summary>Null if the switch is to keep what it has.</summary>
    public ProgramIntent? Of(ManagedSwitch target) =>
        controller.Intents.Get<ProgramIntent>(KeyOf(target.Name)) ?? (target.Known.Program is { } name ? new(name) : null);

    /// <summary>Stores the choice, together with any other changes, and has the switches swap.</summary>
    /// <param name="program">Null to go back to the inventory's.</param>
    public async Task SetAsync(
        IReadOnlyList<ManagedSwitch> targets, ProgramIntent? program, params IEnumerable<IntentChange> together)
    {
        await controller.Intents.CommitAsync([
            .. targets.Select(target =>
                program is null ? IntentChange.Delete(KeyOf(target.Name)) : IntentChange.Put(KeyOf(target.Name), program)),
            .. together]);
        foreach (ManagedSwitch target in targets)
        {
            target.Session?.Reconsider();
        }
    }

    public Task<ProgramImage> LoadAsync(ManagedSwitch target, ProgramIntent program) => new TaskFactory(controller.Options.Background)
        .StartNew(() => program is { P4Info: { } info, Json: { } json }
            ? new ProgramImage(P4Info.Parser.ParseFrom(info), () => json)
            : controller.Inventory.LoadProgram(target.Known, program.Name));
}
