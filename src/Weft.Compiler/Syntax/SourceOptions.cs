namespace Weft.Compiler.Syntax;

/// <summary>What <c>-I</c> and <c>-D</c> say.</summary>
internal sealed record SourceOptions
{
    /// <summary>Searched in order, and before the files that ship with Weft.</summary>
    public ImmutableArray<string> IncludeFolders { get; init; } = [];

    /// <summary>Each is <c>NAME</c>, <c>NAME=VALUE</c> or <c>NAME(a,b)=VALUE</c>.</summary>
    public ImmutableArray<string> Defines { get; init; } = [];

    /// <summary>Files that are read before the program's first line, as with cpp's <c>-include</c>.</summary>
    public ImmutableArray<string> ForcedIncludes { get; init; } = [];

    /// <summary>
    /// Is asked for each path at which an included file is looked for. It gives the text that an editor holds for that
    /// file, saved or not; or null to leave it to the disk.
    /// </summary>
    public Func<string, string?>? EditedText { get; init; }

    /// <summary>More files that can be included, by name: the declarations of plug-in externs, say.</summary>
    public ImmutableDictionary<string, string> Libraries { get; init; } = ImmutableDictionary<string, string>.Empty;
}
