using Weft.IO;
using Weft.Model;

namespace Weft.Conformance.Thrift;

/// <summary>Steps, of which the last one had different answers.</summary>
internal sealed record Difference(List<Step> Steps, string Weft, string Bmv2);

/// <summary>Runs sequences on both switches, and counts what was compared.</summary>
internal sealed class Comparison(WeftSwitch weft, Bmv2Process bmv2)
{
    /// <summary>How often each method was answered, and how often refused.</summary>
    public SortedDictionary<string, (int Answered, int Refused)> Calls { get; } = new(StringComparer.Ordinal);

    /// <summary>How many steps were left out, by reason.</summary>
    public SortedDictionary<string, int> Skipped { get; } = new(StringComparer.Ordinal);

    public int Frames { get; private set; }

    /// <summary>Whether BMv2 has stopped answering.</summary>
    public bool IsOver { get; private set; }

    /// <summary>The first difference, if there is one.</summary>
    public Difference? Run(Subject subject, List<Step> steps)
    {
        foreach (Step step in StepMaker.Prologue(subject))
        {
            step.RunOn(weft);
            step.RunOn(bmv2);
        }

        KnownDifferences known = new(weft.Target);
        List<Step> done = [];
        foreach (Step step in steps)
        {
            if (known.ReasonToSkip(step) is { } reason)
            {
                Skipped[reason] = Skipped.GetValueOrDefault(reason) + 1;
                continue;
            }

            done.Add(step);
            known.Before(step);
            (string ours, string theirs) = (step.RunOn(weft), RunOnBmv2(step));
            if (ours != theirs)
            {
                return new Difference(done, ours, theirs);
            }

            known.After(step, ours);
            Count(step, ours);
        }

        return null;
    }

    /// <summary>Leaves out ever smaller runs of steps, for as long as the last step still differs.</summary>
    public Difference Shorten(Subject subject, Difference found)
    {
        for (int size = found.Steps.Count / 2; size > 0; size /= 2)
        {
            for (int end = found.Steps.Count - 1; end > 0 && !IsOver; end -= size)
            {
                List<Step> fewer = [.. found.Steps[..Math.Max(end - size, 0)], .. found.Steps[end..]];
                if (Run(subject, fewer) is { } same && same.Steps.SequenceEqual(fewer))
                {
                    found = same;
                }
            }
        }

        return found;
    }

    private string RunOnBmv2(Step step)
    {
        try
        {
            return step.RunOn(bmv2);
        }
        catch (Exception error) when (error is InputException or IOException)
        {
            IsOver = true;
            return bmv2.Ending ?? error.Message;
        }
    }

    private void Count(Step step, string answer)
    {
        Frames += (step as FrameStep)?.Frames.Length ?? 0;
        if (step is CallStep { Method: string method })
        {
            (int answered, int refused) = Calls.GetValueOrDefault(method);
            bool isRefusal = answer.StartsWith(CallStep.Refused, StringComparison.Ordinal);
            Calls[method] = isRefusal ? (answered, refused + 1) : (answered + 1, refused);
        }
    }
}
