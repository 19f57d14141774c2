using Grpc.Core;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Switch.Tables;
using Info = P4.Config.V1;

namespace Weft.Agent.P4Runtime.Entities;

/// <summary>An action profile or selector of the P4Info, and the program's that it describes.</summary>
internal sealed record ProfileBinding(Info.ActionProfile Info, string Label, ProfileState State, ActionCodec Actions)
{
    public uint Id => Info.Preamble.Id;

    /// <summary>Whether a group's size is the number of its members, and not the sum of their weights.</summary>
    public bool CountsMembers => Info.SumOfMembers is not null;

    public ProfileMember Member(uint id) =>
        State.MemberWithId(id) ?? throw Absent(id, "member");

    public ProfileGroup Group(uint id)
    {
        RequireSelector();
        return State.GroupWithId(id) ?? throw Absent(id, "group");
    }

    public void RequireSelector()
    {
        if (!Info.WithSelector)
        {
            throw RpcError.Invalid($"{Label} has no selector, and so no groups");
        }
    }

    /// <summary>
    /// P4Runtime lets a selector have named members and groups, or one-shot entries, but not both at once.
    /// </summary>
    public void RequireStyle(bool oneShot)
    {
        if (oneShot ? State.HasNamedParts : State.HasOneShots)
        {
            throw RpcError.Invalid(
                $"{Label} has {(oneShot ? "members or groups" : "one-shot entries")}; the two styles cannot be mixed");
        }
    }

    public int DecodeWeight(int weight) =>
        Info.WeightsDisallowed ? (weight == 0 ? 1 : throw RpcError.Invalid($"{Label} takes no weights"))
        : weight < 1 ? throw RpcError.Invalid($"{Label}: a weight is at least 1")
        : Info.SumOfMembers?.MaxMemberWeight is > 0 and int most && weight > most
            ? throw RpcError.Invalid($"{Label}: a weight is at most {most}")
        : weight;

    public int EncodeWeight(int weight) => Info.WeightsDisallowed ? 0 : weight;

    /// <param name="limit">The most that the group's size may be, or 0.</param>
    /// <param name="code">The status code for a group that is too large.</param>
    /// <returns>The sum of the weights.</returns>
    public long CheckSize(IReadOnlyCollection<int> weights, bool countsMembers, int limit, StatusCode code)
    {
        long sum = weights.Sum(weight => (long)weight);
        long size = countsMembers ? weights.Count : sum;
        return limit > 0 && size > limit
            ? throw RpcError.Of(code, $"a group of {Label} has size {size}, but at most {limit} fit")
            : sum <= ProfileState.MaxGroupWeight ? sum
            : throw RpcError.Exhausted(
                $"the weights in a group of {Label} add up to at most {ProfileState.MaxGroupWeight}");
    }

    private RpcException Absent(uint id, string noun) =>
        id == 0
            ? RpcError.Invalid($"{Label}: the id of a {noun} cannot be 0")
            : RpcError.NotFound($"{Label} has no {noun} {id}");
}
