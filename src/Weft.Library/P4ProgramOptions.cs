namespace Weft;

/// <summary>What the compiler's flags <c>-I</c> and <c>-D</c> say.</summary>
public sealed class P4ProgramOptions
{
    /// <summary>Searched in order for an <c>#include</c>, and before the files that ship with Weft.</summary>
    public IReadOnlyList<string> IncludeFolders { get; init; } = [];

    /// <summary>Macros, each as <c>NAME</c>, <c>NAME=VALUE</c> or <c>NAME(a,b)=VALUE</c>.</summary>
    public IReadOnlyList<string> Defines { get; init; } = [];
}
