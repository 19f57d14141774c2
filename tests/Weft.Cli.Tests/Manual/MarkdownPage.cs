using System.Text.RegularExpressions;

namespace Weft.Cli.Tests.Manual;

/// <summary>A Markdown file of the checkout, read as GitHub reads it.</summary>
/// <param name="Name">Its path from the checkout's root.</param>
internal sealed record MarkdownPage(string Name, string Text)
{
    private const string CodeBlock = @"(?ms)^```(\w*)\n(.*?)^```$";

    public static MarkdownPage Index => Read("docs/README.md");

    public static IEnumerable<MarkdownPage> All =>
        Find(Repository.PathOf("")).Select(path => Read(Path.GetRelativePath(Repository.PathOf(""), path)));

    /// <summary>The text without its blocks of code.</summary>
    public string Prose => Regex.Replace(Text, CodeBlock, "");

    /// <summary>The lines in blocks of code that name no language, or a console, with continued lines joined.</summary>
    public IEnumerable<string> ShellLines =>
        from block in Regex.Matches(Text, CodeBlock)
        where block.Groups[1].Value is "" or "console"
        from line in block.Groups[2].Value.Replace("\\\n", "", StringComparison.Ordinal).Split('\n')
        where line != ""
        select line;

    /// <summary>Where its links and images lead, apart from those to the web.</summary>
    public IEnumerable<(string Page, string Anchor)> Links =>
        from link in Regex.Matches(Regex.Replace(Prose, "`[^`]*`", "code"), @"\]\((?!https?://)([^)#]*)#?([^)]*)\)")
        let file = link.Groups[1].Value
        let path = file == "" ? Name : Path.Combine(Path.GetDirectoryName(Name)!, file)
        select (Path.GetRelativePath(Repository.PathOf(""), Repository.PathOf(path)), link.Groups[2].Value);

    public IEnumerable<string> Anchors => Regex.Matches(Prose, "(?m)^#+ (.*)$")
        .Select(heading => AnchorOf(heading.Groups[1].Value))
        .GroupBy(anchor => anchor)
        .SelectMany(alike => alike.Select((anchor, i) => i == 0 ? anchor : $"{anchor}-{i}"));

    public static MarkdownPage Read(string name) => new(name, File.ReadAllText(Repository.PathOf(name)));

    public static string AnchorOf(string heading) =>
        Regex.Replace(heading.ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-');

    public MarkdownPage Section(string heading) =>
        this with { Text = Regex.Match(Text, $@"(?ms)^## {Regex.Escape(heading)}\n.*?(?=^## |\z)").Value };

    private static IEnumerable<string> Find(string folder) => Directory.GetDirectories(folder)
        .Where(inner => Path.GetFileName(inner) is not (".git" or "artifacts" or "node_modules"))
        .SelectMany(Find)
        .Concat(Directory.GetFiles(folder, "*.md"));
}
