namespace Weft.Compiler.Syntax;

/// <summary>Bounds on source text. Each is far above real use, and a program past one is refused at once.</summary>
internal static class SourceLimits
{
    /// <summary>All files together, each as often as it is included.</summary>
    public const int MaxTextLength = 64 << 20;

    /// <summary>As in GCC. In practice only a cycle gets here.</summary>
    public const int MaxIncludeDepth = 200;

    /// <summary>Stops files that each include the next one twice.</summary>
    public const int MaxIncludes = 10_000;

    /// <summary>
    /// The tokens of the program, and separately of all macro expansions. Enough for 100,000 table entries.
    /// </summary>
    public const int MaxTokens = 2_000_000;

    /// <summary>Macro uses within the arguments of macro uses.</summary>
    public const int MaxMacroNesting = 200;

    /// <summary>Types within types, however they are named.</summary>
    public const int MaxTypeNesting = 100;

    /// <summary>The fields of one type with those of all types within it, counting an array's element once.</summary>
    public const int MaxTypeFields = 1 << 16;

    /// <summary>The same with every element counted. Each takes at least a byte of a packet's state.</summary>
    public const int MaxTypeValues = Model.Limits.MaxPacketStateBytes;

    /// <summary>
    /// Work on large constants and types, which can be great even for a short program. A step is about a machine word
    /// computed or kept, so this is a second or two and a few hundred megabytes.
    /// </summary>
    public const int MaxCheckerSteps = 20_000_000;

    /// <summary>Of one function, action, block or constructor, and likewise its type parameters.</summary>
    public const int MaxParameters = 1000;

    /// <summary>Functions or methods of one name, all of which each call must try.</summary>
    public const int MaxOverloads = 100;
}
