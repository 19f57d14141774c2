namespace Weft.Cli;

/// <summary>Which commands work on Windows and macOS too. A new command needs Linux until it is listed here.</summary>
internal static class Platforms
{
    private static readonly string[] Portable =
        ["compile", "test", "trace", "sim", "lsp", "demo", "lab check", "completion", "manual"];

    /// <summary>The one line with which other systems refuse a command; null if it works there.</summary>
    /// <param name="path">Such as <c>weft lab up</c>.</param>
    public static string? RefusalOf(string path) => Portable.Any(name => path == $"weft {name}")
        ? null
        : $"'{path}' needs Linux, such as WSL2 or a virtual machine; compile, test, trace, sim and lsp work here";
}
