using Weft.Model;
using Weft.Runtime;
using Weft.Runtime.Hashing;
using Weft.Runtime.Tables;

namespace Weft.Switch.Tables;

/// <summary>A member or a group of an action profile.</summary>
/// <param name="slot">From 1, lowest free first; BMv2's handle is one less.</param>
/// <param name="id">What P4Runtime calls it; 0 for a part of a one-shot entry.</param>
internal abstract class ProfilePart(int slot, uint id)
{
    public int Slot { get; } = slot;

    public uint Id { get; } = id;

    /// <summary>How many entries and groups refer to it.</summary>
    public int Uses { get; internal set; }

    /// <summary>Whatever a control protocol wants to remember about it.</summary>
    public object? Tag { get; set; }

    internal MemberChoice Choice { get; } = new();
}

internal sealed class ProfileMember(int slot, uint id) : ProfilePart(slot, id);

internal sealed class ProfileGroup(int slot, uint id) : ProfilePart(slot, id)
{
    public ImmutableArray<WeightedMember> Members { get; internal set; } = [];

    /// <inheritdoc cref="EntryAction.OneShot.GroupAction"/>
    internal ActionCall? GroupAction { get; set; }
}

/// <summary>The members and groups of an action profile or selector.</summary>
internal sealed class ProfileState(
    ActionProfile profile, ActionRows rows, HashUnit? selector, PortSet ports, SeededRandom random)
{
    /// <summary>A group lists each member once for each unit of weight, so that choosing is one division.</summary>
    public const int MaxGroupWeight = 1 << 16;

    /// <summary>The row that no member has. It holds <see cref="Table.EmptyGroupAction"/>.</summary>
    public const int EmptyGroupRow = 0;

    private PartSet<ProfileMember> members = new();
    private PartSet<ProfileGroup> groups = new();

    public ActionProfile Profile { get; } = profile;

    /// <summary>The actions of all tables that use the profile.</summary>
    public ImmutableArray<TableAction> Actions => Rows.Actions;

    /// <summary>In order of their slots, without the parts of one-shot entries.</summary>
    public IEnumerable<ProfileMember> Members => members.All.Where(member => member.Id != 0);

    /// <inheritdoc cref="Members"/>
    public IEnumerable<ProfileGroup> Groups => groups.All.Where(group => group.Id != 0);

    /// <summary>Those of one-shot entries too.</summary>
    public int MemberCount => members.Count;

    public bool HasNamedParts => members.NamedCount + groups.NamedCount > 0;

    public bool HasOneShots => groups.Count > groups.NamedCount;

    internal IStateListener? Listener { get; set; }

    internal ActionRows Rows { get; } = rows;

    internal HashUnit? Selector { get; } = selector;

    public ProfileMember? MemberAt(int slot) => members.At(slot);

    public ProfileGroup? GroupAt(int slot) => groups.At(slot);

    public ProfileMember? MemberWithId(uint id) => members.WithId(id);

    public ProfileGroup? GroupWithId(uint id) => groups.WithId(id);

    public ActionCall ActionOf(ProfileMember member) => Rows[member.Slot]!;

    /// <param name="id">Null to have one chosen.</param>
    public ProfileMember AddMember(ActionCall call, uint? id = null)
    {
        EntryRules.CheckCall(call, Actions, Profile);
        if (members.Count >= TableState.MaxEntries)
        {
            throw new ControlException(ControlFault.TableFull, $"{Profile} is full");
        }

        ProfileMember member = members.Add(id, (slot, free) => new ProfileMember(slot, free), $"a member of {Profile}");
        if (member.Slot >= Rows.Capacity)
        {
            Rows.GrowTo(2 * member.Slot);
        }

        member.Choice.Rows = [member.Slot];
        SetAction(member, call);
        return member;
    }

    public void ModifyMember(ProfileMember member, ActionCall call)
    {
        EntryRules.CheckCall(call, Actions, Profile);
        SetAction(member, call);
    }

    public void DeleteMember(ProfileMember member)
    {
        if (member.Uses > 0)
        {
            throw new ControlException(ControlFault.MemberInUse, $"member {member.Id} of {Profile} is still in use");
        }

        SetAction(member, null);
        members.Remove(member);
    }

    /// <param name="id">Null to have one chosen.</param>
    public ProfileGroup AddGroup(ImmutableArray<WeightedMember> content, uint? id = null)
    {
        CheckGroup(content.Select(member => member.Weight));
        ProfileGroup group = groups.Add(id, (slot, free) => new ProfileGroup(slot, free), $"a group of {Profile}");
        SetMembers(group, content);
        return group;
    }

    public void SetMembers(ProfileGroup group, ImmutableArray<WeightedMember> content)
    {
        CheckGroup(content.Select(member => member.Weight));
        foreach (WeightedMember leaving in group.Members)
        {
            leaving.Member.Uses--;
        }

        foreach (WeightedMember joining in content)
        {
            joining.Member.Uses++;
        }

        group.Members = content;
        RebuildChoice(group);
    }

    public void DeleteGroup(ProfileGroup group)
    {
        if (group.Uses > 0)
        {
            throw new ControlException(ControlFault.GroupInUse, $"group {group.Id} of {Profile} is still in use");
        }

        SetMembers(group, []);
        groups.Remove(group);
    }

    /// <summary>Counts an entry's use of a member or group; for a one-shot action, makes its group first.</summary>
    internal ProfilePart Acquire(EntryAction action)
    {
        ProfilePart part = action switch
        {
            EntryAction.Member member => member.Target,
            EntryAction.Group group => group.Target,
            _ => AddOneShot((EntryAction.OneShot)action),
        };
        part.Uses++;
        return part;
    }

    internal void Release(ProfilePart part)
    {
        if (--part.Uses == 0 && part is ProfileGroup { Id: 0 } group)
        {
            DeleteOneShot(group);
        }
    }

    internal EntryAction Describe(ProfilePart part) => part switch
    {
        ProfileMember member => new EntryAction.Member(member),
        ProfileGroup { Id: 0 } own => new EntryAction.OneShot(
            [.. own.Members.Select(m => new WeightedAction(ActionOf(m.Member), m.Weight, m.WatchPort))])
        {
            IsRandom = own.Choice.Random is not null,
            GroupAction = own.GroupAction,
        },
        _ => new EntryAction.Group((ProfileGroup)part),
    };

    internal void CheckGroup(IEnumerable<int> weights)
    {
        if (Selector is null && weights.Count() != 1)
        {
            throw new ControlException(ControlFault.WrongTableType, $"{Profile} has no selector, and so no groups");
        }

        if (weights.Any(weight => weight < 1) || weights.Sum(weight => (long)weight) > MaxGroupWeight)
        {
            throw new ControlException(
                ControlFault.InvalidValue,
                $"weights in a group of {Profile} must be at least 1, and at most {MaxGroupWeight} together");
        }
    }

    internal void PortChanged(int port)
    {
        foreach (ProfileGroup group in groups.All.Where(g => g.Members.Any(member => member.WatchPort == port)))
        {
            RebuildChoice(group);
        }
    }

    /// <summary>Takes over an earlier program's members and groups, if every member's action still fits.</summary>
    internal bool Adopt(ProfileState earlier)
    {
        if ((Selector is null && earlier.groups.Count > 0)
            || !earlier.members.All.All(member => Rows.Fits(earlier.ActionOf(member).Action)))
        {
            return false;
        }

        ActionCall? whenEmpty = Rows[EmptyGroupRow];
        Rows.Adopt(earlier.Rows);
        Rows[EmptyGroupRow] = whenEmpty;
        (members, groups) = (earlier.members, earlier.groups);
        return true;
    }

    private ProfileGroup AddOneShot(EntryAction.OneShot own)
    {
        ProfileGroup group =
            AddGroup([.. own.Actions.Select(a => new WeightedMember(AddMember(a.Call, 0), a.Weight, a.WatchPort))], 0);
        (group.Choice.Random, group.GroupAction) = (own.IsRandom ? random : null, own.GroupAction);
        Listener?.PartChanged(this, group);
        return group;
    }

    private void DeleteOneShot(ProfileGroup group)
    {
        groups.Remove(group);
        foreach (WeightedMember entry in group.Members)
        {
            entry.Member.Uses--;
            DeleteMember(entry.Member);
        }
    }

    private void SetAction(ProfileMember member, ActionCall? call)
    {
        Rows[member.Slot] = call;
        Listener?.PartChanged(this, member);
    }

    // In order of slots, as in BMv2, so that the same hash picks the same member.
    private void RebuildChoice(ProfileGroup group)
    {
        group.Choice.Rows =
        [
            .. group.Members
                .Where(member => member.WatchPort is not { } port || ports[port] is { IsUp: true })
                .OrderBy(member => member.Member.Slot)
                .SelectMany(member => Enumerable.Repeat(member.Member.Slot, member.Weight)),
        ];
        Listener?.PartChanged(this, group);
    }

    private sealed class PartSet<T>
        where T : ProfilePart
    {
        private readonly SlotAllocator slots = new();
        private readonly Dictionary<int, T> bySlot = [];
        private readonly Dictionary<uint, T> byId = [];

        public int Count => slots.Count;

        public int NamedCount => byId.Count;

        public IEnumerable<T> All => slots.InUse.Select(slot => bySlot[slot]);

        public T? At(int slot) => bySlot.GetValueOrDefault(slot);

        public T? WithId(uint id) => byId.GetValueOrDefault(id);

        public T Add(uint? wanted, Func<int, uint, T> create, string what)
        {
            uint id = wanted ?? (uint)slots.Next;
            for (; byId.ContainsKey(id); id++)
            {
                if (wanted is not null)
                {
                    throw new ControlException(ControlFault.DuplicateEntry, $"{id} is already {what}");
                }
            }

            T part = create(slots.Take(), id);
            bySlot.Add(part.Slot, part);
            if (id != 0)
            {
                byId.Add(id, part);
            }

            return part;
        }

        public void Remove(T part)
        {
            slots.Release(part.Slot);
            bySlot.Remove(part.Slot);
            byId.Remove(part.Id);
        }
    }
}
