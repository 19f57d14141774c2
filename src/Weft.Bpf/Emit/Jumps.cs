using Weft.Bpf.Code;

namespace Weft.Bpf.Emit;

/// <summary>
/// The labels of a body, or the states of a parser. eBPF has only forward jumps here, so code that jumps back becomes
/// a loop, each round of which begins by jumping to where the last one wanted to go.
/// </summary>
internal sealed class Jumps<T>
    where T : notnull
{
    /// <summary>Far below the limits of user space, where a longer loop goes on.</summary>
    private const int MaxRounds = 1024;

    private readonly CodeWriter code;
    private readonly List<T> loops;
    private readonly Dictionary<T, Target> targets = [];
    private readonly HashSet<T> passed = [];
    private readonly (Cell Resume, Target Next)? round;

    private Jumps(CodeWriter code, List<T> loops, (Cell, Target)? round) =>
        (this.code, this.loops, this.round) = (code, loops, round);

    /// <param name="loops">The labels that a later place jumps to.</param>
    public static void Write(PacketWriter packet, IEnumerable<T> loops, Action<Jumps<T>> body)
    {
        (CodeWriter code, List<T> heads) = (packet.Code, [.. loops]);
        if (heads.Count == 0)
        {
            new Jumps<T>(code, heads, null).Write(packet, body);
            return;
        }

        (Cell resume, Target done) = (code.NewVariable(0), code.NewTarget());
        code.Repeat(MaxRounds, next =>
        {
            Jumps<T> jumps = new(code, heads, (resume, next));
            foreach ((int index, T head) in heads.Index())
            {
                code.GotoIf(resume.Is(index + 1), jumps.TargetOf(head));
            }

            jumps.Write(packet, body);
            code.Goto(done);
        });
        packet.HandUp(Cause.TooManySteps);
        code.Mark(done);
    }

    public void Mark(T label)
    {
        passed.Add(label);
        code.Mark(TargetOf(label));
    }

    public void Goto(T label)
    {
        if (passed.Contains(label))
        {
            code.Set(round!.Value.Resume, loops.IndexOf(label) + 1);
            code.Goto(round.Value.Next);
        }
        else
        {
            code.Goto(TargetOf(label));
        }
    }

    // A label may be in code that was not written, since no packet reaches it or the kernel cannot do it.
    private void Write(PacketWriter packet, Action<Jumps<T>> body)
    {
        body(this);
        Target[] missing = [.. targets.Where(each => !passed.Contains(each.Key)).Select(each => each.Value)];
        if (missing is not [])
        {
            Target end = code.NewTarget();
            code.Goto(end);
            Array.ForEach(missing, code.Mark);
            packet.HandUp(Cause.TooManySteps);
            code.Mark(end);
        }
    }

    private Target TargetOf(T label) =>
        targets.TryGetValue(label, out Target? target) ? target : targets[label] = code.NewTarget();
}
