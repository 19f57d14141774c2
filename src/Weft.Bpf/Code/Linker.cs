namespace Weft.Bpf.Code;

/// <summary>Lays functions out one after the other, and resolves their jumps, which all go forward.</summary>
internal static class Linker
{
    /// <summary>Half of what 16 bits reach, since the verifier makes code longer as it expands helpers.</summary>
    private const int MaxShortJump = 16_000;

    public static BpfCode Link(Function main)
    {
        List<Function> functions = [main];
        List<int> starts = [];
        List<Line> all = [];
        for (int next = 0; next < functions.Count; next++)
        {
            starts.Add(all.Count);
            List<Line> lines = Reachable(functions[next].Lines);
            functions.AddRange([.. lines.Select(line => line.AddressOf).OfType<Function>().Except(functions)]);
            all.AddRange(Resolve(lines));
        }

        return new BpfCode(
            [.. all.Select((line, at) => line.AddressOf is { } callee
                ? line.Instruction with { imm = starts[functions.IndexOf(callee)] - at - 1 }
                : line.Instruction)],
            [.. starts],
            [.. all.Select((line, at) => (at, line.Relocation)).Where(each => each.Relocation != Relocation.None)]);
    }

    /// <summary>The verifier refuses code that nothing leads to.</summary>
    private static List<Line> Reachable(List<Line> lines)
    {
        List<Line> kept = [];
        HashSet<Target> awaited = [];
        bool isReached = true;
        foreach (Line line in lines)
        {
            if (line.Mark is { } mark)
            {
                if (awaited.Remove(mark))
                {
                    if (kept[^1].JumpsTo == mark)
                    {
                        kept.RemoveAt(kept.Count - 1);
                    }

                    kept.Add(line);
                    isReached = true;
                }
            }
            else if (isReached)
            {
                kept.Add(line);
                isReached = line.Instruction != Instruction.Jump && line.Instruction != Instruction.Exit;
                if (line.JumpsTo is { } target)
                {
                    awaited.Add(target);
                }
            }
        }

        return awaited.Count == 0 ? kept : throw new UnsupportedException("a jump into code that stays in user space");
    }

    private static IEnumerable<Line> Resolve(List<Line> lines)
    {
        // From the end backward, so that each distance is known when its jump is written.
        List<Line> reversed = [];
        Dictionary<Target, int> places = [];
        foreach (Line line in Enumerable.Reverse(lines))
        {
            if (line.Mark is { } mark)
            {
                places[mark] = reversed.Count;
            }
            else if (line.JumpsTo is null)
            {
                reversed.Add(line);
            }
            else if (reversed.Count - places[line.JumpsTo] is <= MaxShortJump and int near)
            {
                reversed.Add(new Line(line.Instruction with { off = (short)near }));
            }
            else
            {
                reversed.Add(new Line(Instruction.LongJump with { imm = reversed.Count - places[line.JumpsTo] }));
                if (line.Instruction != Instruction.Jump)
                {
                    reversed.Add(new Line(line.Instruction.Inverted with { off = 1 }));
                }
            }
        }

        return Enumerable.Reverse(reversed);
    }
}
