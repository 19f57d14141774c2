using System.CommandLine;
using Weft.Compiler;

namespace Weft.Cli;

/// <summary>The flags of every command that compiles P4.</summary>
internal sealed class SourceFlags
{
    private readonly Option<string[]> includes = new("-I")
    {
        Description = "Search this folder for included files.",
        HelpName = "DIR",
    };

    private readonly Option<string[]> defines = new("-D")
    {
        Description = "Define a preprocessor macro.",
        HelpName = "NAME[=VALUE]",
    };

    public SourceFlags(Command command)
    {
        command.Add(includes);
        command.Add(defines);
    }

    public CompileOptions Read(ParseResult parsed) =>
        new() { IncludeFolders = [.. parsed.GetValue(includes) ?? []], Defines = [.. parsed.GetValue(defines) ?? []] };
}
