using Weft.Agent.Thrift.Calls;
using Weft.Switch.Replication;
using Weft.Switch.Tables;

namespace Weft.Conformance.Thrift;

/// <summary>
/// Follows one sequence, and tells which steps would meet a defect of BMv2 that Weft does not copy. The documentation
/// lists each. The other documented differences lie in arguments, which <see cref="StepMaker"/> does not give.
/// </summary>
/// <param name="weft">Has had the same steps so far.</param>
internal sealed class KnownDifferences(Bmv2Switch weft)
{
    private static readonly string[] AfterCounting = ["TABLE_FULL", "DUPLICATE_ENTRY", "BAD_MATCH_KEY"];
    private static readonly string[] AfterDiscounting = ["INVALID_MBR_HANDLE", "INVALID_GRP_HANDLE", "EMPTY_GRP"];

    private readonly HashSet<(string Profile, bool IsGroup, int Handle)> miscountedParts = [];
    private readonly HashSet<string> miscountedProfiles = [];
    private readonly HashSet<int> orphanedNodes = [];

    /// <summary>Why a step must be left out, or null.</summary>
    public string? ReasonToSkip(Step step) => (step as CallStep)?.Call switch
    {
        null when weft.Device.State.Profiles.Any(each => each.Groups.Any(g => g is { Uses: > 0, Members: [] })) =>
            "a frame could meet an empty group",
        null when weft.Device.CloneSessions.Numbers.Any(InheritsRid) => "a clone could inherit a group's egress_rid",
        DeleteMember call when IsMiscounted(call.Profile, false, call.Member) => "uses are miscounted",
        DeleteGroup call when IsMiscounted(call.Profile, true, call.Group) => "uses are miscounted",
        ResetState when weft.State.Profiles.Any(profile => profile.Groups.Any()) => "a reset keeps groups' handles",
        CreateGroup call when weft.State.Profiles.Any(p => p.Profile.Name == call.Profile && p.Selector is null) =>
            "a profile without a selector would get a group",
        AssociateNode call when orphanedNodes.Contains(call.Node) => "a node's group was destroyed",
        DissociateNode call when orphanedNodes.Contains(call.Node) => "a node's group was destroyed",
        DestroyNode call when orphanedNodes.Contains(call.Node) => "a node's group was destroyed",
        SetCrc16 { Hash: StepMaker.NoName } or SetCrc32 { Hash: StepMaker.NoName }
            or SetToeplitzKey { Hash: StepMaker.NoName } => "a hash does not exist",
        _ => null,
    };

    /// <summary>Takes note of a step that is about to run.</summary>
    public void Before(Step step)
    {
        MulticastGroups groups = weft.Device.Multicast;
        switch ((step as CallStep)?.Call)
        {
            case DestroyMulticastGroup call when groups.Contains(call.Group):
                orphanedNodes.UnionWith(groups.NodesOf(call.Group).Select(node => node.Handle));
                break;
            case ClearEntries call when TableOf(call.Table) is { Count: > 0 } or { HasOwnDefault: true }:
                miscountedProfiles.Add(ProfileOf(call.Table));
                break;
            case ResetState:
                orphanedNodes.Clear();
                break;
        }
    }

    public void After(Step step, string answer)
    {
        switch ((step as CallStep)?.Call)
        {
            case AddMemberEntry call when AfterCounting.Any(answer.Contains):
                miscountedParts.Add((ProfileOf(call.Table), false, call.Member));
                break;
            case AddGroupEntry call when AfterCounting.Any(answer.Contains):
                miscountedParts.Add((ProfileOf(call.Table), true, call.Group));
                break;
            case ModifyMemberEntry call when AfterDiscounting.Any(answer.Contains):
                miscountedProfiles.Add(ProfileOf(call.Table));
                break;
            case ModifyGroupEntry call when AfterDiscounting.Any(answer.Contains):
                miscountedProfiles.Add(ProfileOf(call.Table));
                break;
        }
    }

    private bool InheritsRid(int session) =>
        weft.Device.CloneSessions[session] is { Replicas: [_], MulticastGroup: { } group }
        && weft.Device.Multicast.ReplicasOf(group) is [.., { Instance: not 0 }];

    private bool IsMiscounted(string profile, bool isGroup, int handle) =>
        miscountedProfiles.Contains(profile) || miscountedParts.Contains((profile, isGroup, handle));

    private TableState? TableOf(string name) => weft.State.Tables.FirstOrDefault(table => table.Table.Name == name);

    private string ProfileOf(string table) => TableOf(table)?.Profile?.Profile.Name ?? "";
}
