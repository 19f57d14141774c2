using Weft.Bpf;
using Weft.Bpf.Code;
using Weft.Runtime.Stateful;
using Weft.Switch.Loading;
using Weft.Switch.Tables;

namespace Weft.Switch.Kernel;

/// <summary>Keeps a running program's image in the kernel up to date with what the control plane writes.</summary>
internal sealed class ProgramMirror : IStateListener, IDisposable
{
    /// <summary>A millisecond or two of work.</summary>
    private const int EntriesPerSlice = 2048;

    private readonly Datapath datapath;
    private readonly ProgramState state;
    private readonly Queue<TableState> uncopied;
    private int lastCopied;

    /// <exception cref="UnsupportedException">The kernel refuses the program.</exception>
    public ProgramMirror(
        Datapath datapath, KernelProgram program, ProgramState state, int ports, ulong seed,
        Action<UnsupportedException> failed)
    {
        (this.datapath, this.state) = (datapath, state);
        Image = new ProgramImage(datapath, program, state.ObjectOf, failed);
        Image.Build(ports, seed);
        foreach (ProfileState profile in state.Profiles)
        {
            Image.SetMembers(profile.Profile, profile.Rows, 0, profile.Rows.Capacity);
        }

        state.ValueSets.ToList().ForEach(MembersChanged);
        uncopied = new(state.Tables.Where(table => Image.Has(table.Table)));
        Listen(this);
    }

    public ProgramImage Image { get; }

    /// <summary>Whether the image has all entries. Until then, no packet may use it.</summary>
    public bool IsComplete => uncopied.Count == 0;

    /// <summary>Copies some of the entries that were there before.</summary>
    public void CopySlice()
    {
        for (int left = EntriesPerSlice; left > 0 && uncopied.TryPeek(out TableState? table); left--)
        {
            if ((lastCopied = table.SlotAfter(lastCopied)) == 0)
            {
                uncopied.Dequeue();
            }
            else
            {
                EntrySet(table, lastCopied);
            }
        }
    }

    public Exclusion Exclude() => datapath.Exclude();

    public void EntrySet(TableState table, int slot) => Image.SetEntry(table.Table, slot);

    public void EntryRemoving(TableState table, int slot) => Image.RemoveEntry(table.Table, slot);

    public void PartChanged(ProfileState profile, ProfilePart part)
    {
        if (part is ProfileMember)
        {
            Image.SetMembers(profile.Profile, profile.Rows, part.Slot, 1);
        }
        else
        {
            Image.ChoiceChanged(part.Choice);
        }
    }

    public void MembersChanged(ValueSetState valueSet) => Image.SetValueSet(valueSet.Set, valueSet.Members);

    public void Dispose()
    {
        Listen(null);
        uncopied.Clear();
        Image.Dispose();
    }

    private void Listen(ProgramMirror? listener)
    {
        state.ReportTo(listener);
        foreach (ExternState instance in state.Externs.Where(instance => instance.Implementation is IBpfExtern))
        {
            instance.Gate = listener?.datapath.Gate;
        }
    }
}
