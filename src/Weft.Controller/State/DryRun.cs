using Weft.Controller.Switches;
using Weft.IO;

namespace Weft.Controller.State;

/// <summary>A controller that reaches no switch, and stores nothing.</summary>
internal static class DryRun
{
    /// <exception cref="InputException">A real one could not start from these intents either.</exception>
    public static async Task<NetworkController> StartAsync(IReadOnlyList<IntentChange> intents, string name = "")
    {
        MemoryStore store = new() { Name = name };
        await store.CommitAsync(intents);
        NetworkController controller = new(
            new Inventory(_ => throw Unreachable(), (_, _) => throw Unreachable()), store, new());
        try
        {
            await controller.StartAsync();
            await controller.AskAsync(() => controller.Intents.All<ProgramIntent>(ProgramChoice.KeyOf("")));
            return controller;
        }
        catch
        {
            await controller.DisposeAsync();
            throw;
        }
    }

    private static InputException Unreachable() => new("a dry run reaches no switch");
}
