namespace Weft.Conformance;

/// <summary>Finds the v1model programs among p4c's samples.</summary>
internal static class V1ModelSamples
{
    public const string Folder = "p4_16_samples";

    /// <summary>The programs for which p4c recorded a P4Info with the architecture v1model, and that file.</summary>
    /// <param name="filter">Only programs whose path holds this text.</param>
    public static IEnumerable<(string Program, string P4Info)> WithP4Info(string testdata, string? filter)
    {
        string outputs = Path.Combine(testdata, $"{Folder}_outputs");
        return All(testdata, filter)
            .Select(program => (program, Path.Combine(outputs, $"{NameOf(testdata, program)}.p4info.txtpb")))
            .Where(pair => File.Exists(pair.Item2)
                && File.ReadAllText(pair.Item2).Contains("arch: \"v1model\"", StringComparison.Ordinal));
    }

    /// <summary>
    /// Those with such a P4Info and all others that name the package, but not the parts that others include.
    /// </summary>
    public static IEnumerable<string> Programs(string testdata, string? filter) =>
        All(testdata, filter)
            .Where(path => !path.EndsWith("skeleton.p4", StringComparison.Ordinal)
                && File.ReadAllText(path).Contains("V1Switch", StringComparison.Ordinal))
            .Union(WithP4Info(testdata, filter).Select(pair => pair.Program));

    public static IEnumerable<string> All(string testdata, string? filter) =>
        Directory.EnumerateFiles(Path.Combine(testdata, Folder), "*.p4", SearchOption.AllDirectories)
            .Where(path => path.Contains(filter ?? "", StringComparison.Ordinal))
            .Order(StringComparer.Ordinal);

    public static string NameOf(string testdata, string program) =>
        Path.GetRelativePath(Path.Combine(testdata, Folder), program);
}
