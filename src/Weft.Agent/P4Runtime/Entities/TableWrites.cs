using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Runtime.Stateful;
using Weft.Switch.Tables;
using Scope = P4.Config.V1.ActionRef.Types.Scope;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.P4Runtime.Entities;

/// <summary>Inserts, modifies and deletes table entries.</summary>
internal static class TableWrites
{
    public static void Write(WriteContext context, UpdateType type, TableEntry entry)
    {
        TableBinding table = context.Catalog.Tables.ToWrite(entry.TableId, context.Scope);
        if (entry.IsConst && !context.Habits.IgnoresIsConst)
        {
            throw RpcError.Invalid($"{table.Label}: is_const is for the switch to set, not a client");
        }

        if (entry.IsDefaultAction)
        {
            WriteContext.RequireModify(type, $"the default entry of {table.Label}");
            ModifyDefault(context, table, entry);
        }
        else if ((table.State.Table.EntriesAreConst || table.Info.IsConstTable)
            && (type != UpdateType.Modify || entry.Action is not null))
        {
            throw RpcError.Denied(
                $"{table.Label} has const entries, of which only counters and meters can be modified");
        }
        else if (type == UpdateType.Insert)
        {
            Insert(context, table, entry);
        }
        else if (type == UpdateType.Modify)
        {
            Modify(context, table, entry);
        }
        else
        {
            int slot = table.SlotOf(entry);
            System.Action? undo = context.Undo is null ? null : Recreator(table, slot, entry);
            table.State.Delete(slot);
            context.Undo?.Push(undo!);
        }
    }

    private static void Insert(WriteContext context, TableBinding table, TableEntry entry)
    {
        Model.FieldMatch[] match = table.Match.Decode(entry.Match);
        Content content = Decode(context, table, entry);
        EntryAction action = content.Action ?? throw RpcError.Invalid($"{table.Label}: a new entry needs an action");
        SetBesidesAction(table, table.State.Add(match, entry.Priority, action), content);
        context.Undo?.Push(Deleter(table, entry));
    }

    private static void Modify(WriteContext context, TableBinding table, TableEntry entry)
    {
        Content content = Decode(context, table, entry);
        int slot = table.SlotOf(entry);
        if (table.State.IsConst(slot)
            && (content.Action is not null || content.Notes is not null || content.Timeout != 0))
        {
            throw RpcError.Denied(
                $"this entry of {table.Label} is const, so only its counter and meter can be modified");
        }

        context.Undo?.Push(Restorer(table, slot, entry));
        if (content.Action is not null)
        {
            table.State.Modify(slot, content.Action);
        }
        else if (table.NotesOf(slot).OneShot is { } kept)
        {
            content = content with { Notes = (content.Notes ?? EntryNotes.None) with { OneShot = kept } };
        }

        SetBesidesAction(table, slot, content);
    }

    private static void ModifyDefault(WriteContext context, TableBinding table, TableEntry entry)
    {
        int slot = table.SlotOf(entry);
        if (table.DefaultIsConst)
        {
            string reason = table.Profile is null ? "in the program" : "since the table has an action profile";
            throw RpcError.Denied($"the default entry of {table.Label} is const {reason}");
        }

        Content content = Decode(context, table, entry);
        context.Undo?.Push(Restorer(table, slot, entry));
        table.State.SetDefault(content.Action);
        bool resetsCounter = content is { Action: null, Counter: null } && table.HasCounter;
        SetBesidesAction(table, slot, resetsCounter ? content with { Counter = default(CounterCell) } : content);
    }

    private static Content Decode(WriteContext context, TableBinding table, TableEntry entry)
    {
        string? problem = entry switch
        {
            { TimeSinceLastHit: not null } => "time_since_last_hit can only be read",
            { IdleTimeoutNs: < 0 } => "idle_timeout_ns cannot be negative",
            { IdleTimeoutNs: > 0, IsDefaultAction: true } => "the default entry has no idle timeout",
            { IdleTimeoutNs: > 0 } when !table.State.Table.SupportsTimeout =>
                "the table does not support idle timeouts",
            { CounterData: not null } when !table.HasCounter => "the table has no direct counter",
            not { MeterConfig: null, MeterCounterData: null } when !table.HasMeter => "the table has no direct meter",
            _ => null,
        };
        if (problem is not null)
        {
            throw RpcError.Invalid($"{table.Label}: {problem}");
        }

        WriteContext.CheckMetadata(entry.Metadata, table.Label);
        EntryAction? action = DecodeAction(context, table, entry, out OneShotNotes? oneShot);
#pragma warning disable CS0612 // Deprecated, but still to be given back.
        ulong cookie = entry.ControllerMetadata;
#pragma warning restore CS0612
        return new Content(
            action,
            cookie == 0 && entry.Metadata.IsEmpty && oneShot is null
                ? null
                : new EntryNotes(cookie, entry.Metadata, oneShot),
            entry.IdleTimeoutNs,
            entry.CounterData is null ? null : CellCodec.Decode(entry.CounterData, table.Label),
            entry is { MeterConfig: null, MeterCounterData: null } && context.Habits.KeepsUnmentionedMeters
                ? null
                : CellCodec.Decode(
                    entry.MeterConfig, entry.MeterCounterData, table.MeterType, table.Label, context.Habits));
    }

    private static EntryAction? DecodeAction(
        WriteContext context, TableBinding table, TableEntry entry, out OneShotNotes? notes)
    {
        notes = null;
        return (entry.Action, table.Profile) switch
        {
            (null or { TypeCase: TableAction.TypeOneofCase.None }, _) => null,
            ({ Action: { } call }, null) => new EntryAction.Direct(
                table.Actions.Decode(call, entry.IsDefaultAction ? Scope.DefaultOnly : Scope.TableOnly)),
            (_, null) =>
                throw RpcError.Invalid($"{table.Label} has no action profile, so an entry names its action itself"),
            ({ HasActionProfileMemberId: true } named, { } profile) =>
                new EntryAction.Member(context.Catalog.FindReferenced(named.ActionProfileMemberId, profile.Member)),
            ({ HasActionProfileGroupId: true } named, { } profile) =>
                new EntryAction.Group(context.Catalog.FindReferenced(named.ActionProfileGroupId, profile.Group)),
            ({ ActionProfileActionSet: { } set }, _) => OneShots.Decode(context, table, set, out notes),
            (_, { } profile) =>
                throw RpcError.Invalid(
                    $"{table.Label} takes its actions from {profile.Label}: name a member or a group"),
        };
    }

    private static void SetBesidesAction(TableBinding table, int slot, Content content)
    {
        TableState state = table.State;
        state.SetTag(slot, content.Notes);
        if (content.Timeout != state.Timeouts.TimeoutOf(slot))
        {
            state.Timeouts.SetTimeout(slot, content.Timeout);
        }

        if (content.Counter is { } counter)
        {
            state.SetCounter(slot, counter);
        }

        if (table.HasMeter && content.Meter is { } change)
        {
            state.SetMeter(slot, change.ApplyTo(state.MeterOf(slot)));
        }
    }

    private static System.Action Deleter(TableBinding table, TableEntry key) =>
        () => table.State.Delete(table.SlotOf(key));

    private static System.Action Recreator(TableBinding table, int slot, TableEntry key)
    {
        EntryAction action = table.State.ActionOf(slot)!;
        Action<int> restore = SaveBesidesAction(table, slot, withCounter: true);
        return () => restore(table.State.Add(table.Match.Decode(key.Match), key.Priority, Rebind(table, action)));
    }

    private static System.Action Restorer(TableBinding table, int slot, TableEntry key)
    {
        TableState state = table.State;
        EntryAction? action = key.IsDefaultAction && !state.HasOwnDefault ? null : state.ActionOf(slot);
        Action<int> restore = SaveBesidesAction(
            table, slot, key.CounterData is not null || key is { IsDefaultAction: true, Action: null });
        return () =>
        {
            int found = table.SlotOf(key);
            if (key.IsDefaultAction)
            {
                state.SetDefault(action);
            }
            else if (!state.IsConst(found))
            {
                state.Modify(found, Rebind(table, action!));
            }

            restore(found);
        };
    }

    // A counter that the update leaves alone keeps what it counted in the meantime.
    private static Action<int> SaveBesidesAction(TableBinding table, int slot, bool withCounter)
    {
        TableState state = table.State;
        CounterCell? counter = withCounter && table.HasCounter ? state.CounterOf(slot) : null;
        Content saved = new(null, state.TagOf(slot) as EntryNotes, state.Timeouts.TimeoutOf(slot), counter, null);
        MeterCell? meter = table.HasMeter ? state.MeterOf(slot) : null;
        return found =>
        {
            SetBesidesAction(table, found, saved);
            if (meter is not null)
            {
                state.SetMeter(found, meter.Value);
            }
        };
    }

    private static EntryAction Rebind(TableBinding table, EntryAction action) => action switch
    {
        EntryAction.Member member => new EntryAction.Member(table.Profile!.Member(member.Target.Id)),
        EntryAction.Group group => new EntryAction.Group(table.Profile!.Group(group.Target.Id)),
        _ => action,
    };

    /// <summary>
    /// What a message says about an entry, apart from its key. A null action, counter or meter is left as it is.
    /// </summary>
    private readonly record struct Content(
        EntryAction? Action, EntryNotes? Notes, long Timeout, CounterCell? Counter, MeterChange? Meter);
}
