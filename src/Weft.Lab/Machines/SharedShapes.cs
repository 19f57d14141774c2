using System.Globalization;
using Weft.IO;
using Weft.Network.Topologies;

namespace Weft.Lab.Machines;

/// <summary>
/// How links have been changed since the start, as the machines of a lab tell each other. Each record holds all
/// changes between two nodes and counts them, so that all machines settle on the latest, in whatever order they hear.
/// </summary>
internal sealed class SharedShapes
{
    private const char Separator = '\t';

    private readonly Dictionary<string, (int Count, ShapeChange Change, string Record)> bySubject = [];

    public IEnumerable<string> Records => bySubject.Values.Select(known => known.Record);

    public static bool IsRecord(string word) => word.Contains(Separator, StringComparison.Ordinal);

    /// <summary>The record of one more change.</summary>
    public string RecordOf(string subject, ShapeChange change)
    {
        (int count, ShapeChange? earlier, _) = bySubject.GetValueOrDefault(subject);
        return string.Join(Separator, [subject, $"{count + 1}", .. change.After(earlier).Words]);
    }

    /// <summary>Has a record applied to its subject, unless a later one is known.</summary>
    public void Take(string record, Action<string, ShapeChange> apply)
    {
        if (record.Split(Separator) is not [string subject, string number, .. string[] words]
            || !int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out int count))
        {
            throw new InputException("it does not understand the request");
        }

        (int known, _, string? text) = bySubject.GetValueOrDefault(subject);
        if (count > known || (count == known && string.CompareOrdinal(record, text) > 0))
        {
            ShapeChange change = ShapeChange.Parse(words);
            apply(subject, change);
            bySubject[subject] = (count, change, record);
        }
    }
}
