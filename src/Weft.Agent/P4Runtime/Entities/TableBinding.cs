using Google.Protobuf;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Switch.Tables;
using Info = P4.Config.V1;
using MeterType = P4.Config.V1.MeterSpec.Types.Type;

namespace Weft.Agent.P4Runtime.Entities;

/// <summary>The fields of an entry that are kept only to be read back.</summary>
internal sealed record EntryNotes(ulong Cookie, ByteString Metadata, OneShotNotes? OneShot)
{
    public static EntryNotes None { get; } = new(0, ByteString.Empty, null);
}

/// <summary>A table of the P4Info, and the program's table that it describes.</summary>
internal sealed record TableBinding(
    Info.Table Info, string Label, TableState State, MatchCodec Match, ActionCodec Actions)
{
    /// <summary>
    /// Const entries from BMv2 JSON have their priorities just below the largest number, which keeps BMv2's order.
    /// P4Runtime numbers them from 1.
    /// </summary>
    private readonly int priorityOffset =
        State.Table is { EntriesAreConst: true, Entries: [_, ..] entries }
        && entries.Min(entry => entry.Priority) is > int.MaxValue / 2 and int lowest ? lowest - 1 : 0;

    public uint Id => Info.Preamble.Id;

    public ProfileBinding? Profile { get; init; }

    public MeterType MeterType { get; init; }

    public bool ReportsIsConst { get; init; }

    public bool HasCounter => State.Table.Counter is not null;

    public bool HasMeter => State.Table.Meter is not null;

    /// <summary>P4Runtime makes it so for every table with an action profile.</summary>
    public bool DefaultIsConst => State.Table.DefaultIsConst || Info.ConstDefaultActionId != 0 || Profile is not null;

    public EntryNotes NotesOf(int slot) => State.TagOf(slot) as EntryNotes ?? EntryNotes.None;

    public int PriorityOf(int slot) => State.PriorityOf(slot) - priorityOffset;

    /// <summary>The slot of the entry with this match and priority, or 0.</summary>
    public int Find(Model.FieldMatch[] match, int priority) =>
        priority > int.MaxValue - priorityOffset
            ? 0
            : State.Find(match, priority > 0 ? priority + priorityOffset : priority);

    /// <summary>The slot of the one entry that a message names, which must exist.</summary>
    public int SlotOf(TableEntry key)
    {
        if (key.IsDefaultAction)
        {
            return key is { Match.Count: 0, Priority: 0 }
                ? TableState.DefaultSlot
                : throw RpcError.Invalid($"the default entry of {Label} has no match and no priority");
        }

        return Find(Match.Decode(key.Match), key.Priority) is not 0 and int slot
            ? slot
            : throw RpcError.NotFound(
                $"{Label} has no entry with this match{(key.Priority == 0 ? "" : " and priority")}");
    }

    /// <summary>A message with only the fields that identify an entry.</summary>
    public TableEntry KeyOf(int slot)
    {
        TableEntry entry = new() { TableId = Id, IsDefaultAction = slot == TableState.DefaultSlot };
        if (!entry.IsDefaultAction)
        {
            Match.Encode(State.MatchOf(slot).AsSpan(), entry.Match);
            entry.Priority = PriorityOf(slot);
        }

        return entry;
    }

    /// <summary>An entry without its direct counter and meter.</summary>
    public TableEntry Describe(int slot)
    {
        TableEntry entry = KeyOf(slot);
        EntryNotes notes = NotesOf(slot);
#pragma warning disable CS0612 // Deprecated, but still to be given back.
        (entry.ControllerMetadata, entry.Metadata) = (notes.Cookie, notes.Metadata);
#pragma warning restore CS0612
        entry.IsConst = ReportsIsConst && (entry.IsDefaultAction ? DefaultIsConst : State.IsConst(slot));
        entry.IdleTimeoutNs = State.Timeouts.TimeoutOf(slot);
        entry.Action = State.ActionOf(slot) switch
        {
            EntryAction.Direct direct when Actions.Encode(direct.Call) is { } call => new() { Action = call },
            EntryAction.Member member => new() { ActionProfileMemberId = member.Target.Id },
            EntryAction.Group group => new() { ActionProfileGroupId = group.Target.Id },
            EntryAction.OneShot own => new() { ActionProfileActionSet = OneShots.Encode(this, own, notes.OneShot) },
            _ => null,
        };
        return entry;
    }
}
