using Grpc.Core;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Agent.P4Runtime.Streams;
using Weft.Switch.Tables;
using UpdateType = P4.V1.Update.Types.Type;

#pragma warning disable CS0612 // 'watch' is deprecated, but clients still send it.

namespace Weft.Agent.P4Runtime.Entities;

/// <summary>Reads and writes the members and groups of action profiles.</summary>
internal static class ProfileEntries
{
    public static void Write(WriteContext context, UpdateType type, ActionProfileMember message)
    {
        ProfileBinding profile = context.Catalog.Profiles.ToWrite(message.ActionProfileId, context.Scope);
        (ProfileState state, uint id) = (profile.State, message.MemberId);
        if (type == UpdateType.Insert)
        {
            Model.ActionCall call = profile.Actions.Decode(message.Action);
            CheckNew(profile, id, "member", state.MemberWithId(id));
            if (profile.Info.Size > 0 && state.MemberCount >= profile.Info.Size)
            {
                throw RpcError.Exhausted($"{profile.Label} is full: its size is {profile.Info.Size}");
            }

            state.AddMember(call, id);
            context.Undo?.Push(() => state.DeleteMember(profile.Member(id)));
        }
        else if (type == UpdateType.Modify)
        {
            Model.ActionCall call = profile.Actions.Decode(message.Action);
            Model.ActionCall earlier = state.ActionOf(profile.Member(id));
            state.ModifyMember(profile.Member(id), call);
            context.Undo?.Push(() => state.ModifyMember(profile.Member(id), earlier));
        }
        else
        {
            Model.ActionCall earlier = state.ActionOf(profile.Member(id));
            state.DeleteMember(profile.Member(id));
            context.Undo?.Push(() => state.AddMember(earlier, id));
        }
    }

    public static void Write(WriteContext context, UpdateType type, ActionProfileGroup message)
    {
        ProfileBinding profile = context.Catalog.Profiles.ToWrite(message.ActionProfileId, context.Scope);
        (ProfileState state, uint id) = (profile.State, message.GroupId);
        profile.RequireSelector();
        if (type == UpdateType.Insert)
        {
            CheckNew(profile, id, "group", state.GroupWithId(id));
            state.AddGroup(Decode(context, profile, message, out GroupNotes first), id).Tag = first;
            context.Undo?.Push(() => state.DeleteGroup(profile.Group(id)));
            return;
        }

        ProfileGroup group = profile.Group(id);
        (ImmutableArray<WeightedMember> earlier, object? tag) = (group.Members, group.Tag);
        if (type == UpdateType.Delete)
        {
            state.DeleteGroup(group);
        }
        else if (((tag as GroupNotes)?.MaxSize ?? 0) is var maxSize && maxSize != message.MaxSize)
        {
            throw RpcError.Invalid($"group {id} of {profile.Label} has max_size {maxSize}, which cannot change");
        }
        else
        {
            state.SetMembers(group, Decode(context, profile, message, out GroupNotes notes));
            group.Tag = notes;
        }

        context.Undo?.Push(() =>
        {
            ProfileGroup restored = state.GroupWithId(id) ?? state.AddGroup([], id);
            state.SetMembers(
                restored, [.. earlier.Select(each => each with { Member = profile.Member(each.Member.Id) })]);
            restored.Tag = tag;
        });
    }

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, ActionProfileMember filter) =>
        from profile in catalog.Profiles.ToRead(filter.ActionProfileId, scope)
        from member in filter.MemberId == 0
            ? profile.State.Members
            : OneOrNone(profile.State.MemberWithId(filter.MemberId))
        select new Entity
        {
            ActionProfileMember = new()
            {
                ActionProfileId = profile.Id,
                MemberId = member.Id,
                Action = profile.Actions.Encode(profile.State.ActionOf(member)),
            },
        };

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, ActionProfileGroup filter) =>
        from profile in catalog.Profiles.ToRead(filter.ActionProfileId, scope)
        from found in filter.GroupId == 0 ? profile.State.Groups : OneOrNone(profile.State.GroupWithId(filter.GroupId))
        select new Entity { ActionProfileGroup = Encode(profile, found) };

    private static IEnumerable<T> OneOrNone<T>(T? part) => part is null ? [] : [part];

    private static void CheckNew(ProfileBinding profile, uint id, string noun, ProfilePart? existing)
    {
        profile.RequireStyle(oneShot: false);
        if (id == 0 || existing is not null)
        {
            throw id == 0
                ? RpcError.Invalid($"{profile.Label}: the id of a {noun} cannot be 0")
                : RpcError.Exists($"{profile.Label} has a {noun} {id} already");
        }
    }

    private static ImmutableArray<WeightedMember> Decode(
        WriteContext context, ProfileBinding profile, ActionProfileGroup message, out GroupNotes notes)
    {
        string label = $"group {message.GroupId} of {profile.Label}";
        int most = profile.Info.MaxGroupSize;
        if (message.MaxSize < 0 || (most > 0 && message.MaxSize > most))
        {
            throw RpcError.Invalid(
                $"{label}: max_size cannot be {(message.MaxSize < 0 ? "negative" : $"above {most}")}");
        }

        if (message.MaxSize > ProfileState.MaxGroupWeight)
        {
            throw RpcError.Exhausted($"{label}: max_size is at most {ProfileState.MaxGroupWeight}");
        }

        List<int> weights = [.. message.Members.Select(member => profile.DecodeWeight(member.Weight))];
        int limit = message.MaxSize > 0 ? message.MaxSize : most;
        context.Work += weights.Count
            + (profile.CheckSize(weights, profile.CountsMembers, limit, StatusCode.ResourceExhausted) >> 6);
        notes = new GroupNotes(message.MaxSize, []);
        List<WeightedMember> members = [];
        foreach ((ActionProfileGroup.Types.Member member, int weight) in message.Members.Zip(weights))
        {
            WrittenWatch watch = new(
                member.HasWatch ? member.Watch : null,
                member.HasWatchPort ? ByteStrings.Canonical(member.WatchPort) : null);
            members.Add(notes.Watches.TryAdd(member.MemberId, watch)
                ? new WeightedMember(
                    profile.Member(member.MemberId), weight, context.Catalog.Ports.Decode(watch, label))
                : throw RpcError.Invalid($"{label} lists member {member.MemberId} twice; give it a weight instead"));
        }

        return [.. members];
    }

    private static ActionProfileGroup Encode(ProfileBinding profile, ProfileGroup group)
    {
        GroupNotes? notes = group.Tag as GroupNotes;
        ActionProfileGroup message =
            new() { ActionProfileId = profile.Id, GroupId = group.Id, MaxSize = notes?.MaxSize ?? 0 };
        foreach (WeightedMember each in group.Members)
        {
            ActionProfileGroup.Types.Member member =
                new() { MemberId = each.Member.Id, Weight = profile.EncodeWeight(each.Weight) };
            notes?.Watches.GetValueOrDefault(member.MemberId).Write(
                number => member.Watch = number, bytes => member.WatchPort = bytes);
            message.Members.Add(member);
        }

        return message;
    }

    /// <summary>The fields of a group that are kept only to be read back.</summary>
    /// <param name="Watches">By the id of the member.</param>
    private sealed record GroupNotes(int MaxSize, Dictionary<uint, WrittenWatch> Watches);
}
