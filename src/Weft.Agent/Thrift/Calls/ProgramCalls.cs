using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Weft.Agent.Commands;
using Weft.Bmv2Json;
using Weft.IO;
using Weft.Model;
using Weft.Switch;
using Weft.Switch.Loading;
using Weft.Switch.Tables;

namespace Weft.Agent.Thrift.Calls;

// The calls on the program as a whole.

[Method("bm_get_config", HasContext = false)]
internal sealed record GetConfig() : Call<string>(ErrorFamily.None)
{
    public override string Run(Bmv2Switch target) => target.Json();
}

[Method("bm_get_config_md5", HasContext = false)]
internal sealed record GetConfigHash() : Call<byte[]>(ErrorFamily.None)
{
    public override byte[] Run(Bmv2Switch target) => Of(target.Json());

#pragma warning disable CA5351 // The interface asks for MD5, and only to tell one file from another.
    public static byte[] Of(string json) => MD5.HashData(Encoding.UTF8.GetBytes(json));
#pragma warning restore CA5351
}

[Method("bm_load_new_config", HasContext = false)]
internal sealed record LoadConfig(string Json) : Call<Nothing>(ErrorFamily.Swap)
{
    public override Nothing Run(Bmv2Switch target)
    {
        target.Job(Check);
        LoadedProgram program = target.Device.Prepare(Bmv2Reader.Read("the new program", Json, isNameless: true));
        program.Attachments[typeof(ProgramText)] = new ProgramText(Json);
        target.Job(() => (Check(), target.Staged = program));
        return default;

        bool Check() => SwapConfigs.Waiting(target) is null
            ? true
            : throw Errors.Refuse("ONGOING_SWAP", "another program is loaded already, and waits for swap_configs");
    }
}

[Method("bm_swap_configs", HasContext = false)]
internal sealed record SwapConfigs() : VoidCall(ErrorFamily.Swap)
{
    protected override void Apply(Bmv2Switch target)
    {
        target.Device.Commit(
            Waiting(target) ?? throw Errors.Refuse("NO_ONGOING_SWAP", "load_new_config_file must come first"));
        target.Staged = null;
    }

    public static LoadedProgram? Waiting(Bmv2Switch target) => target.AllowsSwap
        ? target.Staged
        : throw ErrorFamily.Swap.Refuse("CONFIG_SWAP_DISABLED", "the switch was started without '-- --enable-swap'");
}

/// <summary>
/// Gives the program fresh state. It stays the same program, so what P4Runtime knows of it still holds. As in BMv2,
/// multicast groups go, and clone sessions and queues stay.
/// </summary>
[Method("bm_reset_state", HasContext = false)]
internal sealed record ResetState() : Call<Nothing>(ErrorFamily.None)
{
    public override Nothing Run(Bmv2Switch target)
    {
        LoadedProgram? used = target.Job(() => target.Program);
        LoadedProgram? fresh = used is null ? null : target.Device.Prepare(used.Pipeline);
        return target.Job(() =>
        {
            if (fresh is not null && target.Program == used)
            {
                Refresh(target, used!, fresh);
            }

            target.Device.Multicast.Clear();
            return default(Nothing);
        });
    }

    private static void Refresh(Bmv2Switch target, LoadedProgram used, LoadedProgram fresh)
    {
        if (target.Habits.ResetKeepsSetsAndHashes)
        {
            new StateTransfer(used.State, fresh.State).CopySetsAndHashes();
        }

        used.Adopt(fresh);

        // The compiler's own tables are part of the program's logic, and keep their entries.
        foreach (TableState table in used.State.Tables)
        {
            table.Reset(withInitialEntries: table.Table.IsHidden || !target.Habits.ClearsProgramEntries);
        }

        foreach (Port port in target.Device.Ports.All)
        {
            used.State.PortChanged(port);
        }

        if (target.Staged is null)
        {
            target.Notifier.ForgetSamples();
        }
    }
}

[Method("bm_serialize_state", HasContext = false)]
internal sealed record SerializeState() : Call<string>(ErrorFamily.None)
{
    public override string Run(Bmv2Switch target) => StateScript.Write(target);
}

/// <summary>The number that a resource has in the program's JSON.</summary>
[Method("bm_get_id_from_name")]
internal sealed record GetId(ResourceType Type, string Name) : Call<int>(ErrorFamily.Lookup)
{
    public override int Run(Bmv2Switch target)
    {
        using JsonDocument json = JsonCatalog.Parse(target.Json());
        JsonElement root = json.RootElement;
        IEnumerable<JsonElement> items = Type switch
        {
            ResourceType.Table => InControls("tables"),
            ResourceType.ActionProfile => InControls("action_profiles"),
            ResourceType.Counter =>
                JsonCatalog.List(root, "counter_arrays").Where(counter => JsonCatalog.Binding(counter) is null),
            ResourceType.Meter => JsonCatalog.List(root, "meter_arrays"),
            ResourceType.Register => JsonCatalog.List(root, "register_arrays"),
            ResourceType.LearnList => JsonCatalog.List(root, "learn_lists"),
            _ => throw new ControlException(ControlFault.InvalidValue, $"there is no resource type {Type}"),
        };
        return items.Where(item => item.GetProperty("name").ValueEquals(Name))
            .Select(item => (int?)item.GetProperty("id").GetInt32())
            .FirstOrDefault() ?? throw new InputException($"the program has no {Type} '{Name}'");

        IEnumerable<JsonElement> InControls(string list) =>
            JsonCatalog.List(root, "pipelines").SelectMany(control => JsonCatalog.List(control, list));
    }
}
