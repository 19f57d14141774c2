using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>What code anywhere in the file can refer to.</summary>
internal sealed class Scope(HeaderReader headers, ResourceReader resources)
{
    private FieldRef? requestedDigest;
    private int labels;

    public HeaderReader Headers => headers;

    public ResourceReader Resources => resources;

    public Scratch Scratch { get; } = new(headers.NewTemporary);

    /// <summary>The id of the learn list to send when ingress ends, or 0.</summary>
    public FieldRef RequestedDigest => requestedDigest ??= headers.NewTemporary("digest", 16);

    public int NewLabel() => labels++;

    /// <summary>What must run wherever ingress ends.</summary>
    public ImmutableArray<Statement> PendingDigests(Node at) =>
    [
        .. resources.DeferredDigests.Where(list => list.Key is > 0 and <= ushort.MaxValue).Select(list =>
        {
            at.Count(list.Value.Data.Items.Length + 4);
            return new If(
                new Comparison(Relation.Equal, RequestedDigest, new Constant(list.Key, RequestedDigest.Width)),
                [
                    new ExternCall(list.Value.Resource, "send", [list.Value.Data]),
                    new Assign(RequestedDigest, new Constant(0, RequestedDigest.Width)),
                ],
                []);
        }),
    ];
}
