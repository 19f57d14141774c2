namespace Weft.Cli.Shims;

/// <summary>
/// The rule for <c>make</c> that <c>-M</c> and related flags ask for: the files that a program is made of.
/// </summary>
internal sealed class P4cDependencies
{
    private readonly List<string> targets = [];
    private bool addsEmptyRules;

    /// <summary>Whether the rule is written beside the compiled program.</summary>
    public bool GoesWithProgram { get; private set; }

    /// <summary>Where the rule goes, if a flag said so.</summary>
    public string? File { get; private set; }

    public void Apply(string flag, string value)
    {
        GoesWithProgram |= flag is "-MD" or "-MMD";
        addsEmptyRules |= flag == "-MP";
        File = flag == "-MF" ? value : File;
        if (flag is "-MT" or "-MQ")
        {
            targets.Add(flag == "-MQ" ? Quote(value) : value);
        }
    }

    public string Rule(string source, IEnumerable<string> included)
    {
        string[] files = [.. included.Select(Quote)];
        string target = targets is []
            ? Quote($"{Path.GetFileNameWithoutExtension(source)}.o")
            : string.Join(' ', targets);
        return $"{target}: {string.Join(" \\\n ", [Quote(source), .. files])}\n"
            + string.Concat(files.Where(_ => addsEmptyRules).Select(file => $"{file}:\n"));
    }

    private static string Quote(string path) => string.Concat(path.Select(letter => letter switch
    {
        ' ' or '\t' or '#' => $"\\{letter}",
        '$' => "$$",
        _ => $"{letter}",
    }));
}
