using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>One step of flat code, which becomes a primitive, a parser operation or a node of a control.</summary>
internal abstract record Step;

/// <param name="IsParserOp">True for what only a parser can do; false for a primitive.</param>
internal sealed record Do(JsonObject Json, SourcePosition? Source, bool IsParserOp = false) : Step;

internal sealed record LabelStep(int Label) : Step;

internal sealed record GoTo(int Label) : Step;

internal sealed record GoToUnless(JsonObject Condition, int Label, SourcePosition? Source) : Step;

/// <summary>The start of a parser state or of a directly called action.</summary>
internal sealed record Begin(string Name, SourcePosition? Source) : Step;

internal sealed record End : Step;

/// <summary>Applies a table, and jumps to the label for its result. Without such a label it falls through.</summary>
internal sealed record Lookup(Table Table, int? OnMiss, Dictionary<TableAction, int> OnAction) : Step;

/// <summary>Takes the first of a parser's transitions that matches, or else the next step.</summary>
internal sealed record Select(JsonArray Keys, List<(JsonObject Transition, int Label)> Cases) : Step;

/// <summary>A list of steps with labels between them.</summary>
internal sealed class LinearCode
{
    private readonly List<Step> steps = [];
    private readonly List<int> positions = [];

    public IReadOnlyList<Step> Steps => steps;

    public int NewLabel()
    {
        positions.Add(-1);
        return positions.Count - 1;
    }

    public void Add(Step step)
    {
        if (step is LabelStep mark)
        {
            positions[mark.Label] = steps.Count;
        }

        steps.Add(step);
    }

    public int PositionOf(int label) => positions[label];

    /// <summary>
    /// Follows labels and jumps from a position to the first real step. In an empty loop, returns one of its jumps.
    /// </summary>
    public int Resolve(int position)
    {
        HashSet<int> jumps = [];
        while (true)
        {
            switch (steps[position])
            {
                case LabelStep:
                    position++;
                    break;
                case GoTo jump when jumps.Add(position):
                    position = positions[jump.Label];
                    break;
                default:
                    return position;
            }
        }
    }
}
