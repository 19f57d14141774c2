using Weft.Model;
using Weft.Switch;
using Weft.Switch.Tables;

namespace Weft.Agent.Thrift.Calls;

// The calls on action profiles. A member's or group's handle is its slot minus one.

[Method("bm_mt_act_prof_add_member")]
internal sealed record AddMember(string Profile, string Action, byte[][] Data) : ShortCall<int>(ErrorFamily.Table)
{
    protected override int Execute(Bmv2Switch target)
    {
        ProfileState profile = target.Profile(Profile);
        return profile.AddMember(Entries.CallOf(profile.Actions, profile.Profile, Action, Data)).Slot - 1;
    }
}

[Method("bm_mt_act_prof_modify_member")]
internal sealed record ModifyMember(string Profile, int Member, string Action, byte[][] Data)
    : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        ProfileState profile = target.Profile(Profile);
        ActionCall call = Entries.CallOf(profile.Actions, profile.Profile, Action, Data);
        EntryRules.CheckCall(call, profile.Actions, profile.Profile);
        profile.ModifyMember(profile.SharedMember(Member), call);
    }
}

[Method("bm_mt_act_prof_delete_member")]
internal sealed record DeleteMember(string Profile, int Member) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        ProfileState profile = target.Profile(Profile);
        ProfileMember member = profile.SharedMember(Member);
        profile.DeleteMember(member.Uses == 0 ? member : throw new ControlException(
            ControlFault.MemberInUse, $"member {Member} of {Profile} is still in an entry or a group"));
    }
}

[Method("bm_mt_act_prof_create_group")]
internal sealed record CreateGroup(string Profile) : ShortCall<int>(ErrorFamily.Table)
{
    protected override int Execute(Bmv2Switch target) =>
        target.Profile(Profile) is { Profile.Algorithm: not null } profile
            ? profile.AddGroup([]).Slot - 1
            : throw Errors.Refuse("NO_ACTION_PROFILE_SELECTION", $"{Profile} has no selector, and so no groups");
}

[Method("bm_mt_act_prof_delete_group")]
internal sealed record DeleteGroup(string Profile, int Group) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        ProfileState profile = target.Profile(Profile);
        ProfileGroup group = profile.SharedGroup(Group);
        profile.DeleteGroup(group.Uses == 0 ? group : throw new ControlException(
            ControlFault.GroupInUse, $"group {Group} of {Profile} is still in an entry"));
    }
}

[Method("bm_mt_act_prof_add_member_to_group")]
internal sealed record AddMemberToGroup(string Profile, int Member, int Group) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        ProfileState profile = target.Profile(Profile);
        (ProfileMember member, ProfileGroup group) = (profile.SharedMember(Member), profile.SharedGroup(Group));
        profile.SetMembers(group, group.Members.Any(each => each.Member == member)
            ? throw new ControlException(
                ControlFault.MemberAlreadyInGroup, $"member {Member} is in group {Group} already")
            : group.Members.Add(new WeightedMember(member)));
    }
}

[Method("bm_mt_act_prof_remove_member_from_group")]
internal sealed record RemoveMemberFromGroup(string Profile, int Member, int Group) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        ProfileState profile = target.Profile(Profile);
        (ProfileMember member, ProfileGroup group) = (profile.SharedMember(Member), profile.SharedGroup(Group));
        profile.SetMembers(group, group.Members.Any(each => each.Member == member)
            ? group.Members.RemoveAll(each => each.Member == member)
            : throw new ControlException(ControlFault.MemberNotInGroup, $"member {Member} is not in group {Group}"));
    }
}

[Method("bm_mt_act_prof_get_member")]
internal sealed record GetMember(string Profile, int Member) : ShortCall<MemberEntry>(ErrorFamily.Table)
{
    protected override MemberEntry Execute(Bmv2Switch target) =>
        Describe(target.Profile(Profile), target.Profile(Profile).Member(Member));

    public static MemberEntry Describe(ProfileState profile, ProfileMember member) =>
        new(member.Slot - 1, profile.ActionOf(member).Action.Name, Entries.DataOf(profile.ActionOf(member)));
}

[Method("bm_mt_act_prof_get_members")]
internal sealed record GetMembers(string Profile) : Call<MemberEntry[]>(ErrorFamily.Table)
{
    public override MemberEntry[] Run(Bmv2Switch target)
    {
        int[] slots = target.Job(() =>
            target.IgnoresProfile(Profile) ? [] : target.Profile(Profile).Members.Select(each => each.Slot).ToArray());
        return [.. target.InSlices(
            0, slots.Length, i => Describe(target.Profile(Profile), slots[i])).OfType<MemberEntry>()];

        static MemberEntry? Describe(ProfileState profile, int slot) =>
            profile.MemberAt(slot) is { } member ? GetMember.Describe(profile, member) : null;
    }
}

[Method("bm_mt_act_prof_get_group")]
internal sealed record GetGroup(string Profile, int Group) : ShortCall<GroupEntry>(ErrorFamily.Table)
{
    protected override GroupEntry Execute(Bmv2Switch target) => Describe(target.Profile(Profile).Group(Group));

    public static GroupEntry Describe(ProfileGroup group) =>
        new(group.Slot - 1, [.. group.Members.Select(each => each.Member.Slot - 1).Order()]);
}

[Method("bm_mt_act_prof_get_groups")]
internal sealed record GetGroups(string Profile) : Call<GroupEntry[]>(ErrorFamily.Table)
{
    public override GroupEntry[] Run(Bmv2Switch target)
    {
        ProfileGroup[] groups =
            target.Job(() => target.IgnoresProfile(Profile) ? [] : target.Profile(Profile).Groups.ToArray());
        return [.. target.InSlices(0, groups.Length, i => GetGroup.Describe(groups[i]))];
    }
}
