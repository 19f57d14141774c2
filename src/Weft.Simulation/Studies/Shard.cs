using System.Globalization;

namespace Weft.Simulation.Studies;

/// <summary>One of several equal shares of a study's runs.</summary>
/// <param name="Number">From 1 to <paramref name="Count"/>.</param>
internal readonly record struct Shard(int Number, int Count)
{
    public static Shard All { get; } = new(1, 1);

    /// <summary>Reads "2/8"; null if the text is no shard.</summary>
    public static Shard? Parse(string text) => text.Split('/') is [string first, string second]
        && int.TryParse(first, NumberStyles.None, CultureInfo.InvariantCulture, out int number)
        && int.TryParse(second, NumberStyles.None, CultureInfo.InvariantCulture, out int count)
        && number >= 1 && number <= count
            ? new Shard(number, count)
            : null;

    /// <summary>Runs are assigned round-robin, so that a slow point's repeats do not all go to one shard.</summary>
    public StudyRun[] RunsOf(Study study)
    {
        List<StudyRun> runs = [];
        for (long index = Number - 1; index < study.Points.Length * study.Repeats; index += Count)
        {
            runs.Add(new StudyRun(study, (int)index / study.Repeats, (int)index % study.Repeats));
        }

        return [.. runs];
    }

    public override string ToString() => $"{Number}/{Count}";
}
