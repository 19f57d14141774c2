using Weft.Model;
using Weft.Runtime.Matching;
using Weft.Runtime.Tables;

namespace Weft.Switch.Tables;

/// <summary>The members of a parser's value set.</summary>
internal sealed class ValueSetState(ValueSet set)
{
    /// <summary>The limit for a set that may outgrow its declared size. Each change builds the set anew.</summary>
    public const int MaxGrownSize = 4096;

    public ValueSet Set { get; } = set;

    /// <summary>Each has one match for each of the set's widths.</summary>
    public ImmutableArray<ImmutableArray<FieldMatch>> Members { get; private set; } = [];

    /// <summary>Whatever a control protocol wants to remember about the members, until they change.</summary>
    public object? Tag { get; set; }

    internal IStateListener? Listener { get; set; }

    internal MatchSet Store { get; } = new(set);

    /// <summary>Replaces all members. One that is given twice is kept once.</summary>
    /// <param name="mayGrow">Whether there may be more than the set's declared size.</param>
    public void SetMembers(IEnumerable<ImmutableArray<FieldMatch>> members, bool mayGrow = false)
    {
        long capacity = mayGrow ? Math.Max(Set.Size, MaxGrownSize) : Set.Size;
        MatchIndex index = MatchIndex.Create(Store.Layout);
        ImmutableArray<ImmutableArray<FieldMatch>>.Builder kept = Members.Clear().ToBuilder();
        foreach (ImmutableArray<FieldMatch> member in members)
        {
            if (member.Length != Set.Widths.Length || !member.Zip(Set.Widths).All(Fits))
            {
                throw new ControlException(
                    ControlFault.InvalidMatch,
                    $"a member of value set {Set} is values or masks of {string.Join(", ", Set.Widths)} bits");
            }

            if (index.TryAdd(kept.Count + 1, member.AsSpan(), priority: 1))
            {
                kept.Add(member);
            }

            if (kept.Count > capacity)
            {
                throw new ControlException(ControlFault.TableFull, $"value set {Set} holds only {capacity} members");
            }
        }

        (Store.Index, Members, Tag) = (index, kept.DrainToImmutable(), null);
        Listener?.MembersChanged(this);
    }

    private static bool Fits((FieldMatch Match, int Width) field) =>
        field.Match.High is null
        && EntryRules.Fits(field.Match.Value, field.Width) && EntryRules.Fits(field.Match.Mask, field.Width);
}
