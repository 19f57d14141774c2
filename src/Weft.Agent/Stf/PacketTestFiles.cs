using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Stf;

/// <summary>Finds packet tests, and the program that each is for.</summary>
internal static class PacketTestFiles
{
    public const string Ending = ".stf";

    /// <summary>The tests in a folder and those below it, in order. Links to folders are not followed.</summary>
    public static IEnumerable<string> Under(string folder) => Directory.EnumerateFiles(folder, $"*{Ending}")
        .Order(StringComparer.Ordinal)
        .Concat(Directory.EnumerateDirectories(folder)
            .Where(below => new DirectoryInfo(below) is { LinkTarget: null, Name: not ['.', ..] })
            .Order(StringComparer.Ordinal)
            .SelectMany(Under));

    /// <summary>The source or JSON with the test's name, or else the only source in its folder.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public static string ProgramOf(string test)
    {
        string[] candidates = [Path.ChangeExtension(test, ".p4"), Path.ChangeExtension(test, ".json")];
        string folder = Path.GetDirectoryName(test) is { Length: > 0 } named ? named : ".";
        return Array.Find(candidates, File.Exists)
            ?? (Directory.GetFiles(folder, "*.p4") is [string only]
                ? only
                : throw new InputException($"{test}: there is no {Path.GetFileName(candidates[0])} beside it to test"));
    }
}
