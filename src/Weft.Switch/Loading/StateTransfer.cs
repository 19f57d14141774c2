using Weft.Jit;
using Weft.Model;
using Weft.Switch.Tables;

namespace Weft.Switch.Loading;

/// <summary>
/// Gives a program the state of each resource of an earlier one that has the same name and still fits. State is moved,
/// not copied, so this is quick, and the earlier program must not run again.
/// </summary>
internal sealed class StateTransfer(ProgramState earlier, ProgramState later)
{
    /// <param name="code">The later program's.</param>
    public void MoveInto(CompiledPipeline code)
    {
        AdoptTables();
        foreach ((CounterState now, CounterState then) in Pairs<CounterState>()
            .Where(p => p.Now.Size >= p.Then.Size))
        {
            then.Cells.Resize(now.Size);
            now.Cells = Swap(now.Cells, then.Cells);
        }

        foreach ((MeterState now, MeterState then) in Pairs<MeterState>()
            .Where(p => p.Now.Size >= p.Then.Size && p.Now.CountsBytes == p.Then.CountsBytes))
        {
            then.Cells.Resize(now.Size);
            now.Cells = Swap(now.Cells, then.Cells);
        }

        foreach ((RegisterState now, RegisterState then) in Pairs<RegisterState>()
            .Where(p => p.Now.Size >= p.Then.Size && (p.Now.Width, p.Now.Initial) == (p.Then.Width, p.Then.Initial)))
        {
            then.Cells.Resize(now.Size);
            now.Cells = Swap(now.Cells, then.Cells);
        }

        foreach ((ExternState now, ExternState then) in Pairs<ExternState>().Where(p =>
            p.Now.Implementation.GetType() == p.Then.Implementation.GetType()
            && p.Now.Instance.Arguments.SequenceEqual(p.Then.Instance.Arguments)))
        {
            now.Implementation = Swap(now.Implementation, then.Implementation);
        }

        CopySetsAndHashes();

        T Swap<T>(T fresh, T kept)
            where T : class
        {
            code.Rebind(fresh, kept);
            return kept;
        }
    }

    /// <summary>Gives the later program the members of value sets and the parameters of custom CRCs.</summary>
    public void CopySetsAndHashes()
    {
        foreach ((ValueSetState now, ValueSetState then) in Pairs<ValueSetState>().Where(p =>
            p.Now.Set.Size >= Math.Min(p.Then.Members.Length, p.Then.Set.Size)
            && p.Now.Set.Widths.SequenceEqual(p.Then.Set.Widths)))
        {
            now.SetMembers(then.Members, mayGrow: true);
            now.Tag = then.Tag;
        }

        foreach (Calculation now in later.Pipeline.Resources.OfType<Calculation>())
        {
            if (later.CustomCrcOf(now) is { } crc && earlier.Pipeline.Resources.OfType<Calculation>()
                .FirstOrDefault(c => (c.Name, c.Algorithm) == (now.Name, now.Algorithm)) is { } then)
            {
                crc.Configure(earlier.CustomCrcOf(then)!.Parameters);
            }
        }
    }

    // Entries refer to members, so a table with a profile is kept only together with that profile.
    private void AdoptTables()
    {
        Dictionary<ProfileState, ProfileState> heirs = Pairs<ProfileState>()
            .Where(pair => pair.Now.Adopt(pair.Then)).ToDictionary(pair => pair.Then, pair => pair.Now);
        HashSet<TableState> kept = [];
        foreach ((TableState now, TableState then) in Pairs<TableState>())
        {
            if (now.CanAdopt(then) && (then.Profile is null || heirs.ContainsKey(then.Profile)))
            {
                now.Adopt(then);
                kept.Add(then);
            }
        }

        foreach (TableState lost in earlier.Tables.Except(kept))
        {
            if (lost.Profile is not null && heirs.TryGetValue(lost.Profile, out ProfileState? heir))
            {
                lost.ReleaseParts(heir);
            }
        }
    }

    private IEnumerable<(T Now, T Then)> Pairs<T>() =>
        later.Named<T>()
            .Join(earlier.Named<T>(), now => now.Name, then => then.Name, (now, then) => (now.State, then.State));
}
